// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/coding/ldpc.h"

#include <cmath>

namespace gr::dmtfft {

double ldpc_required_information(ldpc_shape shape)
{
    ldpc_checked(shape);
    const auto bits = static_cast<double>(shape.coded_bits);
    const double rate = static_cast<double>(shape.message_bits) / bits;
    const double spread = rate * (1 - rate);
    return std::min(rate + 0.14 * spread + 5.5 * std::sqrt(spread / bits), 0.999);
}

} // namespace gr::dmtfft
