// SPDX-License-Identifier: GPL-3.0-or-later
// The stages either side of the transform.
#pragma once

#include <gnuradio/dmtfft/api.h>
#include <gnuradio/dmtfft/profile.h>
#include <gnuradio/sync_decimator.h>

namespace gr::dmtfft {

/*!
 * One value per tone in, the bins of a transform out: fft_size of them for a complex profile, and
 * fft_size / 2 + 1 for a real one, whose transform implies the rest.
 */
class DMTFFT_API hermitian_mapper_cc : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<hermitian_mapper_cc>;
    /*!
     * \param mirror writes the conjugate half of a real profile too, for a complex transform
     * \param normalize applies the profile's mask, and scales so that an unscaled inverse
     *        transform gives the profile's level_rms
     */
    static sptr make(const profile& link, bool mirror = false, bool normalize = false);
};

//! The bins of a transform in, one value per tone out.
class DMTFFT_API hermitian_demapper_cc : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<hermitian_demapper_cc>;
    static sptr make(const profile& link, bool mirror = false);
};

//! Vectors of fft_size in; samples out, with the profile's prefix, suffix and overlap or its zero
//! padding. The last symbol's overlap follows when the input ends.
template <typename T>
class DMTFFT_API cyclic_extension : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cyclic_extension<T>>;
    static sptr make(const profile& link);
};

using cyclic_extension_ff = cyclic_extension<float>;
using cyclic_extension_cc = cyclic_extension<gr_complex>;

//! Samples that begin with a symbol in; vectors of fft_size out, each starting `backoff` samples
//! before its prefix ends. Zero padding is overlapped and added.
template <typename T>
class DMTFFT_API cyclic_removal : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<cyclic_removal<T>>;
    static sptr make(const profile& link, int backoff = 0);

    virtual void set_backoff(int backoff) = 0;
};

using cyclic_removal_ff = cyclic_removal<float>;
using cyclic_removal_cc = cyclic_removal<gr_complex>;

} // namespace gr::dmtfft
