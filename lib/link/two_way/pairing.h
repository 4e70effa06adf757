// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/two_way/control.h"
#include "link/two_way/dice.h"

namespace gr::dmtfft {

/*!
 * Who is at the two ends. They are paired once each has seen its own id in the other's frame.
 *
 * An end draws a new id when it first hears somebody, and when its partner's id changes. So no
 * frame from before a restart, of either end, can pass for one of the new pair.
 */
class pairing
{
public:
    enum class verdict {
        ignored,  //!< our own echo, or half of another pair
        newcomer, //!< all that we knew of the far end is void
        unpaired, //!< it does not know our id yet
        just_paired,
        partner,
    };

    verdict hear(const link_control& control, dice& random);
    //! Fills in the ids of a frame that we send. Each call to an unknown end gets a new id.
    void sign(link_control& control, dice& random);

    bool paired() const { return d_paired; }
    //! True at just one of the two ends.
    bool gives_way() const { return d_id < d_far_id; }
    bool is_ours(std::uint32_t id) const;
    //! What data records carry in place of the two ids.
    std::uint32_t sending_label() const { return label(d_id, d_far_id); }
    std::uint32_t receiving_label() const { return label(d_far_id, d_id); }
    std::int64_t restarts() const { return d_restarts; }

private:
    static std::uint32_t label(std::uint32_t from, std::uint32_t to)
    {
        return (2 * from + to) % record_numbers;
    }
    void draw_id(dice& random);

    std::uint32_t d_id = 0;
    std::uint32_t d_far_id = 0;
    std::array<std::uint32_t, 8> d_recent_ids{}; //!< whose echoes may still come
    bool d_paired = false;
    std::int64_t d_restarts = 0;
};

} // namespace gr::dmtfft
