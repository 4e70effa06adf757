// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_end.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::dmtfft {

bool upstream_done(const gr::block& block, int port)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done();
}

bool input_exhausted(const gr::block& block, int offered, int port)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() <= offered;
}

} // namespace gr::dmtfft
