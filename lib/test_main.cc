// SPDX-License-Identifier: GPL-3.0-or-later
#include <boost/test/unit_test.hpp>

// Written out because BOOST_TEST_MODULE would come after the precompiled header.
int main(int argc, char** argv)
{
    return boost::unit_test::unit_test_main([] { return true; }, argc, argv);
}
