// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/dsp/hermitian_solver.h"

#include <cmath>

namespace gr::dmtfft {

void hermitian_solver::reset(std::size_t size)
{
    d_size = size;
    d_matrix.assign(size * size, 0);
    d_rotations.assign(size * size, 0);
    for (std::size_t i = 0; i < size; ++i) {
        d_rotations[i * size + i] = 1;
    }
}

// Turns rows p and q, and then those columns, by the smaller angle that makes (p, q) zero.
void hermitian_solver::clear(std::size_t p, std::size_t q)
{
    const double size = std::sqrt(std::norm(at(p, q)));
    const double cotangent = (value(q) - value(p)) / (2 * size); // of twice the angle
    const double tangent = std::copysign(1.0, cotangent) /
                           (std::abs(cotangent) + std::sqrt(1 + cotangent * cotangent));
    const double cosine = 1 / std::sqrt(1 + tangent * tangent);
    const std::complex<double> sine = at(p, q) * (tangent * cosine / size);
    const double value_p = value(p) - tangent * size;
    const double value_q = value(q) + tangent * size;
    for (auto* rows : { d_matrix.data(), d_rotations.data() }) {
        for (std::size_t i = 0; i < d_size; ++i) {
            const std::complex<double> upper = rows[p * d_size + i];
            const std::complex<double> lower = rows[q * d_size + i];
            rows[p * d_size + i] = cosine * upper - sine * lower;
            rows[q * d_size + i] = std::conj(sine) * upper + cosine * lower;
        }
    }
    for (std::size_t i = 0; i < d_size; ++i) {
        at(i, p) = std::conj(at(p, i));
        at(i, q) = std::conj(at(q, i));
    }
    at(p, p) = value_p;
    at(q, q) = value_q;
    at(p, q) = at(q, p) = 0;
}

void hermitian_solver::solve()
{
    constexpr double tolerance = 1e-13; // of the matrix's norm: a little above the rounding
    constexpr int most_sweeps = 50;     // convergence is quadratic, and takes about ten
    double energy = 0;
    for (const auto element : d_matrix) {
        energy += std::norm(element);
    }
    bool turned = true;
    for (int sweep = 0; turned && sweep < most_sweeps; ++sweep) {
        turned = false;
        for (std::size_t p = 0; p < d_size; ++p) {
            for (std::size_t q = p + 1; q < d_size; ++q) {
                if (std::norm(at(p, q)) > tolerance * tolerance * energy) {
                    clear(p, q);
                    turned = true;
                }
            }
        }
    }
}

} // namespace gr::dmtfft
