// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/qa_simd_targets.h"
#include "modem/channel/wiener_interpolator.h"
#include "modem/dsp/hermitian_solver.h"

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace gr::dmtfft {

BOOST_AUTO_TEST_SUITE(solvers)

// A tridiagonal Toeplitz matrix has the eigenvalues a + 2 |b| cos(pi k / (size + 1)).
BOOST_AUTO_TEST_CASE(eigenvalues_and_eigenvectors_are_those_of_theory)
{
    hermitian_solver solver;
    for (const std::size_t size : { 33, 1, 6 }) {
        const std::complex<double> above(0.6, -0.8);
        solver.reset(size);
        for (std::size_t i = 0; i < size; ++i) {
            solver.at(i, i) = 3;
            if (i > 0) {
                solver.at(i - 1, i) = above;
                solver.at(i, i - 1) = std::conj(above);
            }
        }
        solver.solve();
        std::vector<double> values;
        for (std::size_t k = 0; k < size; ++k) {
            values.push_back(solver.value(k));
            double length = 0;
            for (std::size_t i = 0; i < size; ++i) {
                auto rest = (3 - solver.value(k)) * solver.vector(k, i);
                rest += i > 0 ? std::conj(above) * solver.vector(k, i - 1) : 0;
                rest += i + 1 < size ? above * solver.vector(k, i + 1) : 0;
                BOOST_TEST_REQUIRE(std::abs(rest) < 1e-11);
                length += std::norm(solver.vector(k, i));
            }
            BOOST_CHECK_SMALL(length - 1, 1e-12);
        }
        std::ranges::sort(values, std::greater{});
        for (std::size_t k = 0; k < size; ++k) {
            const double angle =
                std::numbers::pi * static_cast<double>(k + 1) / static_cast<double>(size + 1);
            BOOST_CHECK_SMALL(values[k] - 3 - 2 * std::cos(angle), 1e-12);
        }
    }
}

// The least-squares error is orthogonal to each observation that the estimate uses.
BOOST_AUTO_TEST_CASE(wiener_weights_meet_the_normal_equations)
{
    const std::vector<int> observed{ 0, 1, 2, 5, 8, 11, 14, 17, 20, 23, 26, 30, 33 };
    std::vector<float> noise(observed.size(), 0.05F);
    noise[1] = 2;
    std::vector<int> wanted(37);
    std::iota(wanted.begin(), wanted.end(), -1);
    constexpr std::size_t taps = 4;
    plane identity; // so that what comes out are the weights
    identity.resize(observed.size(), observed.size());
    for (std::size_t i = 0; i < observed.size(); ++i) {
        identity.set(i, i, 1);
    }
    for (const float turn_rad : { 0.0F, 0.2F }) {
        const auto correlation = [turn_rad](int distance) {
            const auto d = static_cast<float>(distance);
            return std::polar(std::exp(-d * d / 200), turn_rad * d);
        };
        std::vector<cfloat> table(40);
        for (int distance = 0; distance < 40; ++distance) {
            table[distance] = correlation(distance);
        }
        for_each_instruction_set([&](const char* name) {
            wiener_interpolator filter;
            filter.design({ observed, noise, wanted, table, taps, false });
            plane weights;
            weights.resize(observed.size() + plane::tile, wanted.size());
            filter.apply(identity, observed.size(), weights);
            double gain = 0;
            for (std::size_t place = 0; place < wanted.size(); ++place) {
                std::size_t used = 0;
                for (std::size_t j = 0; j < observed.size(); ++j) {
                    cfloat rest =
                        weights.at(j, place) * noise[j] - correlation(wanted[place] - observed[j]);
                    for (std::size_t i = 0; i < observed.size(); ++i) {
                        rest += weights.at(i, place) * correlation(observed[i] - observed[j]);
                    }
                    const bool in_use = weights.at(j, place) != 0.0F;
                    BOOST_TEST_REQUIRE((!in_use || std::abs(rest) < 5e-5), name << " at " << place);
                    used += in_use ? 1 : 0;
                    gain += std::norm(weights.at(j, place)) / static_cast<double>(wanted.size());
                }
                BOOST_TEST_REQUIRE(used == taps);
            }
            BOOST_CHECK_CLOSE(filter.noise_gain(), gain, 1e-3);
        });
    }
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace gr::dmtfft
