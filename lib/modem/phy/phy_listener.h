// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/frame_format.h"

namespace gr::dmtfft {

//! The frame that carried some cells.
struct reception {
    double snr_db = 0;
    double carrier_offset_hz = 0;
    std::int64_t sample_index = 0; //!< of its preamble
};

//! What the physical layer tells the one above. The views last only for the call.
class phy_listener
{
public:
    virtual ~phy_listener() = default;
    //! A frame begins.
    virtual void on_header(const frame_header& header) = 0;
    //! A whole payload of version 1, or one cell of version 2. Returns whether it is intact.
    virtual bool on_cells(int version, byte_view cells, const reception& how) = 0;
    //! A table that the far end wants our transmitter to use.
    virtual void on_request(const loading_table& table) = 0;
    //! The frame is over. It is `whole` if it was read to its last symbol, and `intact` if
    //! no cell of it was lost.
    virtual void on_frame_end(bool whole, bool intact) = 0;
};

} // namespace gr::dmtfft
