// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/two_way/pairing.h"

#include <algorithm>
#include <random>
#include <utility>

namespace gr::dmtfft {

void pairing::draw_id(dice& random)
{
    d_id = 1 + random.draw() % (record_numbers - 1);
    std::shift_right(d_recent_ids.begin(), d_recent_ids.end(), 1);
    d_recent_ids.front() = d_id;
}

bool pairing::is_ours(std::uint32_t id) const
{
    return id != 0 && std::ranges::find(d_recent_ids, id) != d_recent_ids.end();
}

pairing::verdict pairing::hear(const link_control& control, dice& random)
{
    if (is_ours(control.id)) {
        // Or a twin's: with one seed, the same data and no noise, nothing else tells two ends
        // apart.
        if (d_far_id == 0) {
            random.stir(std::random_device{}());
        }
        return verdict::ignored;
    }
    if (control.id != d_far_id) {
        if (d_paired && control.far_id != 0 && !is_ours(control.far_id)) {
            return verdict::ignored;
        }
        if (d_paired || d_far_id == 0) {
            random.stir(std::uint64_t{ control.id } << 16 | control.serial);
            draw_id(random);
        }
        d_restarts += d_paired ? 1 : 0;
        d_paired = false;
        d_far_id = control.id;
        if (control.far_id != d_id) {
            return verdict::newcomer;
        }
    }
    if (control.far_id != d_id) {
        return verdict::unpaired;
    }
    return std::exchange(d_paired, true) ? verdict::partner : verdict::just_paired;
}

void pairing::sign(link_control& control, dice& random)
{
    if (d_far_id == 0) { // the far end may have our seed
        draw_id(random);
    }
    control.id = d_id;
    control.far_id = d_far_id;
}

} // namespace gr::dmtfft
