// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/shared_jobs.h"

#include <chrono>
#include <utility>

namespace gr::dmtfft {
namespace {

using clock = std::chrono::steady_clock;

//! About what it takes to wake a thread whose core has gone idle. Polling for as long costs little.
constexpr std::chrono::microseconds polling_time(60);

} // namespace

shared_jobs::~shared_jobs()
{
    if (d_helper.joinable()) {
        {
            const std::lock_guard lock(d_mutex);
            d_closing = true;
        }
        d_wake.notify_one();
        d_helper.join();
    }
}

void shared_jobs::post()
{
    if (d_posted == 0 && std::thread::hardware_concurrency() > 1) {
        d_helper = std::thread([this] { help(); });
    }
    {
        const std::lock_guard lock(d_mutex);
        ++d_posted;
    }
    d_wake.notify_one();
}

bool shared_jobs::run_one(std::size_t thread)
{
    std::uint64_t next = d_begun;
    do {
        if (next == d_posted) {
            return false;
        }
    } while (!d_begun.compare_exchange_weak(next, next + 1));
    try {
        d_run(next - d_first, thread);
    } catch (...) {
        const std::lock_guard lock(d_mutex);
        d_failure = std::current_exception();
    }
    ++d_done;
    return true;
}

void shared_jobs::finish()
{
    while (run_one(0)) {
    }
    // On a busy machine, yielding at once would lose the core for milliseconds.
    for (const auto start = clock::now(); d_done < d_posted;) {
        if (clock::now() - start > polling_time) {
            std::this_thread::yield();
        }
    }
    d_first = d_posted;
    if (d_failure) {
        std::rethrow_exception(std::exchange(d_failure, nullptr));
    }
}

void shared_jobs::help()
{
    for (auto last_busy = clock::now(); !d_closing;) {
        if (run_one(1)) {
            last_busy = clock::now();
        } else if (clock::now() - last_busy < polling_time) {
            std::this_thread::yield(); // perhaps to the owner, if there is no free core
        } else {
            std::unique_lock lock(d_mutex);
            d_wake.wait(lock, [this] { return d_closing || d_begun < d_posted; });
        }
    }
}

} // namespace gr::dmtfft
