// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::dmtfft {

//! The eigenvalues and eigenvectors of a small Hermitian matrix, by Jacobi's rotations. Its
//! storage only grows.
class hermitian_solver
{
public:
    //! Starts with a matrix of zeros.
    void reset(std::size_t size);
    //! Fill both triangles.
    std::complex<double>& at(std::size_t row, std::size_t column)
    {
        return d_matrix[row * d_size + column];
    }
    void solve();

    //! In no order.
    double value(std::size_t index) const { return d_matrix[index * d_size + index].real(); }
    //! Of unit length, and real if the matrix is.
    std::complex<double> vector(std::size_t index, std::size_t element) const
    {
        return std::conj(d_rotations[index * d_size + element]);
    }

private:
    void clear(std::size_t p, std::size_t q);

    std::size_t d_size = 0;
    std::vector<std::complex<double>> d_matrix;
    std::vector<std::complex<double>> d_rotations; //!< their product
};

} // namespace gr::dmtfft
