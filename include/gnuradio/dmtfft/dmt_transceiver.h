// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmtfft/dmt_receiver.h>
#include <gnuradio/dmtfft/dmt_transmitter.h>
#include <gnuradio/hier_block2.h>

namespace gr::dmtfft {

/*!
 * One end of a two-way link, whose loading follows the line and is agreed over the link itself.
 *
 * Port 0 carries samples from and to the line. With byte_stream, port 1 carries bytes to send and
 * bytes received. Message ports: "send" takes PDUs; "pdus" and "status" are the receiver's.
 */
class DMTFFT_API dmt_transceiver : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<dmt_transceiver>;

    //! The far end has the profiles the other way round. The options' transform serves both
    //! directions, and live loading is always on.
    static sptr make(const profile& transmit_profile,
                     const profile& receive_profile,
                     bool byte_stream = false,
                     const receiver_options& options = {});

    virtual dmt_transmitter::sptr transmitter() const = 0;
    virtual dmt_receiver::sptr receiver() const = 0;
};

} // namespace gr::dmtfft
