// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/phy/lock_policy.h"

#include <boost/test/unit_test.hpp>

#include <set>

namespace gr::dmtfft {
namespace {

using enum lock_event;
using enum lock_action;

std::vector<lock_action> actions(lock_policy& policy, std::initializer_list<lock_event> events)
{
    std::vector<lock_action> taken;
    for (const lock_event event : events) {
        taken.push_back(policy.on(event));
    }
    return taken;
}

lock_policy tracking_policy()
{
    lock_policy policy;
    actions(policy, { preamble_found, header_read, frame_intact });
    return policy;
}

BOOST_AUTO_TEST_SUITE(lock_policy_alone)

BOOST_AUTO_TEST_CASE(a_good_signal_is_trained_on_once)
{
    lock_policy policy;
    BOOST_TEST((actions(policy, { preamble_found, header_read, frame_intact, header_read }) ==
                std::vector{ read_header, train, read_header, proceed }));
    BOOST_TEST(policy.locked());
    BOOST_TEST(
        (actions(policy, { estimate_stale, estimate_stale }) == std::vector{ train, proceed }));
}

BOOST_AUTO_TEST_CASE(only_a_certain_preamble_gets_a_second_try)
{
    lock_policy policy;
    BOOST_TEST((actions(policy, { preamble_found, header_missed }).back() == resume_search));
    BOOST_TEST((actions(policy, { preamble_found, header_lost, header_lost }) ==
                std::vector{ read_header, train_without_header, resume_search }));
    BOOST_TEST(!policy.locked());
}

BOOST_AUTO_TEST_CASE(a_line_that_damages_every_frame_is_retrained_on_every_fourth)
{
    lock_policy policy = tracking_policy();
    for (int frame = 0; frame < 12; ++frame) {
        const bool trains = actions(policy, { header_read, frame_damaged }).front() == train;
        BOOST_TEST(trains == (frame % 4 == 1), "frame " << frame);
    }
}

BOOST_AUTO_TEST_CASE(each_loss_searches_from_where_a_frame_could_hide)
{
    BOOST_TEST((tracking_policy().on(header_lost) == search_from_frame));
    BOOST_TEST((tracking_policy().on(table_lost) == search_from_here));
    BOOST_TEST((tracking_policy().on(signal_lost) == search_from_last_good));
}

BOOST_AUTO_TEST_CASE(the_table_is_unambiguous_and_no_state_is_a_trap)
{
    std::set<std::pair<lock_state, lock_event>> keys;
    std::set<lock_state> entered;
    std::set<lock_state> escapes{ lock_state::searching };
    for (const lock_rule& rule : lock_policy::rules()) {
        BOOST_TEST(keys.emplace(rule.state, rule.event).second);
        entered.insert(rule.next);
        if (rule.next == lock_state::searching) {
            escapes.insert(rule.state);
        }
    }
    BOOST_TEST((entered == escapes));
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace
} // namespace gr::dmtfft
