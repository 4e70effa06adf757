// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/stream_plan.h"

#include <gnuradio/dmtfft/constellation_blocks.h>

#include <map>

namespace gr::dmtfft {

loading_table first_loading(const profile& link, const constellation_options& options);
int training_length(const profile& link, const constellation_options& options);
stream_plan plan_of(const profile& link, const constellation_options& options);

//! The tables that a block has received, until their symbols come. Used by the block's thread only.
class loading_schedule
{
public:
    loading_schedule(profile link, gr::logger_ptr logger);

    //! Logs and drops a message that is no table for this profile.
    void add(const pmt::pmt_t& message);
    //! The latest table that is due at this symbol, if any, fitted to the profile.
    std::optional<loading_table> take(std::uint64_t symbol);

private:
    profile d_link;
    gr::logger_ptr d_logger;
    std::map<std::uint64_t, loading_table> d_tables; //!< by symbol; 0 is the next
};

} // namespace gr::dmtfft
