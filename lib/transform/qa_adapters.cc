// SPDX-License-Identifier: GPL-3.0-or-later
#include "transform/adapters.h"
#include "transform/fast.h"
#include "transform/qa_reference.h"

#include <boost/test/unit_test.hpp>

namespace gr::dmtfft {
namespace {

template <typename In, typename Out>
struct level_spy final : transform<In, Out> {
    explicit level_spy(float& rms) : transform<In, Out>(8), seen(rms) {}
    void execute(std::span<const In> /*in*/, std::span<Out> /*out*/) override {}
    void set_input_rms(float rms) override { seen = rms; }
    float& seen;
};

} // namespace

BOOST_AUTO_TEST_CASE(adapters_give_every_form)
{
    using enum direction;
    for (const std::size_t n : { 1, 2, 7, 12, 64 }) {
        const auto check = [n](const auto& adapted, direction dir) {
            BOOST_TEST(reference::error_on_noise(*adapted, dir) < 3e-7, "size " << n);
        };
        check(reverse_direction(make_fast_complex(n, forward)), inverse);
        check(reverse_direction(make_fast_complex(n, inverse)), forward);
        check(real_forward_from_complex(make_fast_complex(n, forward)), forward);
        check(real_inverse_from_complex(make_fast_complex(n, inverse)), inverse);
        check(complex_from_real_forward(make_fast_real_forward(n)), forward);
        check(complex_from_real_inverse(make_fast_real_inverse(n)), inverse);
    }
}

BOOST_AUTO_TEST_CASE(adapters_pass_on_the_level_that_the_inner_transform_sees)
{
    float seen = 0;
    reverse_direction(std::make_unique<level_spy<cfloat, cfloat>>(seen))->set_input_rms(3);
    BOOST_CHECK_EQUAL(seen, 3);
    complex_from_real_forward(std::make_unique<level_spy<float, cfloat>>(seen))->set_input_rms(2);
    BOOST_CHECK_CLOSE(seen, std::sqrt(2.0f), 1e-4);
}

BOOST_AUTO_TEST_CASE(adapters_refuse_partial_frames_and_short_outputs)
{
    const auto adapted = real_forward_from_complex(make_fast_complex(8, direction::forward));
    std::vector<float> in(16);
    std::vector<cfloat> out(9);
    BOOST_CHECK_THROW(adapted->execute(std::span(in).first(9), out), std::invalid_argument);
    BOOST_CHECK_THROW(adapted->execute(in, out), std::invalid_argument);
}

} // namespace gr::dmtfft
