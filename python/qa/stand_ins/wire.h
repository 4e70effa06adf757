// SPDX-License-Identifier: GPL-3.0-or-later
// What joins stand-ins that run at the same time: a file of floats, in which a frame's place is the
// time at which it is on the wire. So what waits in a queue is heard late, and a gap is silence.
#pragma once

#include <algorithm>
#include <chrono>
#include <fstream>
#include <random>
#include <span>
#include <string>
#include <thread>
#include <vector>

namespace stand_in {

//! One end either writes or reads. Both must be made with the same settings.
class wire
{
public:
    //! `epoch_s` is on the monotonic clock. A frame has `width` floats.
    wire(std::string path, double epoch_s, double rate_hz, long width)
        : d_path(std::move(path)), d_epoch_s(epoch_s), d_rate_hz(rate_hz), d_width(width)
    {
    }

    //! Waits until no more than `queue` frames are ahead of these.
    void write(std::span<const float> values, long queue)
    {
        wait_for(d_place - queue);
        d_place = std::max(d_place, now());
        std::ofstream(d_path, std::ios::app).close();
        std::fstream(d_path, std::ios::binary | std::ios::in | std::ios::out)
            .seekp(d_place * d_width * long(sizeof(float)))
            .write(reinterpret_cast<const char*>(values.data()), long(values.size_bytes()));
        d_place += std::ssize(values) / d_width;
    }

    //! Waits for them. A reader that is `queue` frames late loses those. It also hears `echo`, its
    //! own transmitter's file, and noise at -65 dBFS.
    void read(std::span<float> values, long queue, const std::string& echo)
    {
        const long frames = std::ssize(values) / d_width;
        if (d_place == 0 || now() > d_place + frames + queue) {
            d_place = std::max(now() - frames, 0L);
        }
        wait_for(d_place + frames);
        std::uniform_real_distribution<float> noise(-1e-3F, 1e-3F);
        std::ranges::generate(values, [&] { return noise(d_random); });
        for (const std::string& path : { d_path, echo }) {
            std::vector<float> part(values.size());
            std::ifstream(path, std::ios::binary)
                .seekg(d_place * d_width * long(sizeof(float)))
                .read(reinterpret_cast<char*>(part.data()), long(values.size_bytes()));
            std::ranges::transform(values, part, values.begin(), std::plus());
        }
        d_place += frames;
    }

private:
    using seconds = std::chrono::duration<double>;

    long now() const
    {
        const seconds time = std::chrono::steady_clock::now().time_since_epoch();
        return long((time.count() - d_epoch_s) * d_rate_hz);
    }

    void wait_for(long place) const
    {
        std::this_thread::sleep_for(seconds(double(place - now()) / d_rate_hz));
    }

    std::string d_path;
    double d_epoch_s, d_rate_hz;
    long d_width, d_place = 0;
    std::minstd_rand d_random{ 1 };
};

} // namespace stand_in
