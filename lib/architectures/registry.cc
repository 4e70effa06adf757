// SPDX-License-Identifier: GPL-3.0-or-later
#include "common/checks.h"
#include "transform/fast.h"

namespace gr::dmtfft {
namespace {

void check(const transform_options& options)
{
    if (options.architecture != "fast") {
        refuse("architecture is '{}'; it must be one of: fast", options.architecture);
    }
}

} // namespace

std::unique_ptr<complex_transform>
make_complex_transform(std::size_t size, direction dir, const transform_options& options)
{
    check(options);
    return make_fast_complex(size, dir);
}

std::unique_ptr<real_forward_transform>
make_real_forward_transform(std::size_t size, const transform_options& options)
{
    check(options);
    return make_fast_real_forward(size);
}

std::unique_ptr<real_inverse_transform>
make_real_inverse_transform(std::size_t size, const transform_options& options)
{
    check(options);
    return make_fast_real_inverse(size);
}

} // namespace gr::dmtfft
