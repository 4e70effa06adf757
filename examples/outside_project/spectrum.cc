// SPDX-License-Identifier: GPL-3.0-or-later
// Finds a tone twice: with the plain transform, and with a block in a flowgraph.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/dmtfft/fft_vcc.h>
#include <gnuradio/dmtfft/transform.h>
#include <gnuradio/top_block.h>

#include <algorithm>
#include <iostream>
#include <numbers>

namespace dmtfft = gr::dmtfft;

long strongest(const std::vector<gr_complex>& bins)
{
    const auto weaker = [](gr_complex a, gr_complex b) { return std::norm(a) < std::norm(b); };
    return std::max_element(bins.begin(), bins.end(), weaker) - bins.begin();
}

int main()
{
    constexpr int size = 256;
    std::vector<gr_complex> tone(size), bins(size);
    for (int n = 0; n < size; ++n) {
        tone[n] = std::polar(1.0, 2 * std::numbers::pi * 17 * n / size);
    }

    dmtfft::make_complex_transform(size, dmtfft::direction::forward)->execute(tone, bins);
    std::cout << "transform: bin " << strongest(bins) << '\n';

    const auto top = gr::make_top_block("spectrum");
    const auto fft = dmtfft::fft_vcc::make(size, true, {});
    const auto sink = gr::blocks::vector_sink_c::make(size);
    top->connect(gr::blocks::vector_source_c::make(tone, false, size), 0, fft, 0);
    top->connect(fft, 0, sink, 0);
    top->run();
    std::cout << "block: bin " << strongest(sink->data()) << '\n';
}
