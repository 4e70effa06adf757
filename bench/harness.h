// SPDX-License-Identifier: GPL-3.0-or-later
// What every benchmark shares: a timer that survives a busy machine, and Markdown tables.
#pragma once

#include "common/simd_targets.h"

#include <gnuradio/dmtfft/instruction_set.h>

#include <fmt/core.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <functional>
#include <limits>
#include <string>
#include <vector>

namespace gr::dmtfft::bench {

using job = std::function<void()>;

inline double cpu_seconds(clockid_t clock = CLOCK_THREAD_CPUTIME_ID)
{
    timespec now{};
    clock_gettime(clock, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

/*!
 * The CPU seconds that one call of each job takes at best.
 *
 * The jobs take turns, so that other load and changes of clock speed reach all alike. A turn
 * repeats a short job until reading the clock no longer counts.
 */
inline std::vector<double> best_seconds(const std::vector<job>& jobs, double budget_seconds = 0.1)
{
    constexpr double turn_seconds = 200e-6;
    constexpr int least_turns = 3;
    std::vector<double> best(jobs.size(), std::numeric_limits<double>::infinity());
    std::vector<int> calls(jobs.size(), 1);
    const double end = cpu_seconds() + budget_seconds;
    for (int turn = 0; turn < least_turns || cpu_seconds() < end; ++turn) {
        for (std::size_t i = 0; i < jobs.size(); ++i) {
            double took = 0;
            for (;; calls[i] *= 2) {
                const double start = cpu_seconds();
                for (int call = 0; call < calls[i]; ++call) {
                    jobs[i]();
                }
                took = cpu_seconds() - start;
                if (took >= turn_seconds) {
                    break;
                }
            }
            best[i] = std::min(best[i], took / calls[i]);
        }
    }
    return best;
}

//! Runs it held to AVX2 first if the machine has more, and then on the machine's best.
inline void on_each_instruction_set(const job& run)
{
    if (instruction_set() == "AVX-512") {
        hwy::DisableTargets(HWY_AVX3);
        run();
        hwy::DisableTargets(0);
    }
    run();
}

inline double geometric_mean(const std::vector<double>& ratios)
{
    double logs = 0;
    for (const double ratio : ratios) {
        logs += std::log(ratio);
    }
    return std::exp(logs / static_cast<double>(ratios.size()));
}

//! "1.72 (target 1.6: met)", for a figure that should reach the target.
inline std::string against(double figure, double target)
{
    return fmt::format(
        "{:.2f} (target {}: {})", figure, target, figure >= target ? "met" : "MISSED");
}

inline std::string cpu_name()
{
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        if (line.starts_with("model name")) {
            return line.substr(std::min(line.find(':') + 2, line.size()));
        }
    }
    return "unknown CPU";
}

//! Collects rows, and prints them in aligned columns under the CPU and the instruction set.
class table
{
public:
    table(std::string title, std::vector<std::string> columns)
        : d_title(std::move(title)), d_rows{ std::move(columns) }
    {
    }

    void add(std::vector<std::string> row)
    {
        row.resize(d_rows.front().size());
        d_rows.push_back(std::move(row));
    }

    void print() const
    {
        std::vector<std::size_t> widths(d_rows.front().size());
        for (const auto& row : d_rows) {
            for (std::size_t i = 0; i < widths.size(); ++i) {
                widths[i] = std::max(widths[i], row[i].size());
            }
        }
        fmt::print("\n{} [{}, {}]\n\n", d_title, cpu_name(), instruction_set());
        for (const auto& row : d_rows) {
            for (std::size_t i = 0; i < widths.size(); ++i) {
                fmt::print("| {:<{}} ", row[i], widths[i]);
            }
            fmt::print("|\n");
            if (&row == &d_rows.front()) {
                for (const std::size_t width : widths) {
                    fmt::print("|{:-<{}}", "", width + 2);
                }
                fmt::print("|\n");
            }
        }
        std::fflush(stdout);
    }

private:
    std::string d_title;
    std::vector<std::vector<std::string>> d_rows;
};

} // namespace gr::dmtfft::bench
