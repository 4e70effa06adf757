// SPDX-License-Identifier: GPL-3.0-or-later
// An ALSA plugin that stands in for a hw: card with one rate, one number of channels and 32 bits.
// It plays into `file` and records from it at that rate, and drops its buffer when it is closed.
// A slow host makes it wait. After `frames` of them, if that is given, it is as if unplugged.
// With `epoch`, the file is a wire, whose clock is `ppm` fast, and it also hears the wire `echo`.
#define PIC // ALSA's headers otherwise declare a plugin that is linked in
#include "wire.h"

#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <sys/timerfd.h>

#include <algorithm>
#include <chrono>
#include <deque>
#include <fstream>
#include <memory>
#include <optional>
#include <vector>

namespace {

double now_s()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

struct card {
    snd_pcm_ioplug_t plug{};
    std::string path, echo;
    double rate_hz = 0;
    std::optional<stand_in::wire> wire;
    bool started = false;
    long last_frame = LONG_MAX;
    std::fstream file;
    std::deque<char> queue;
    long position = 0;
    double position_s = 0;

    static card& of(snd_pcm_ioplug_t* plug) { return *static_cast<card*>(plug->private_data); }
    bool plays() const { return plug.stream == SND_PCM_STREAM_PLAYBACK; }
    long frame_bytes() const { return 4L * plug.channels; }
    long queued() const { return std::ssize(queue) / frame_bytes(); }
    long room() const { return long(plug.buffer_size) - queued(); }

    long advance()
    {
        const auto due = long((now_s() - position_s) * rate_hz);
        const long frames = started ? std::min(due, plays() ? queued() : room()) : 0;
        std::vector<char> bytes(frames * frame_bytes());
        if (plays()) {
            std::copy_n(queue.begin(), bytes.size(), bytes.begin());
            queue.erase(queue.begin(), queue.begin() + std::ssize(bytes));
            file.write(bytes.data(), std::ssize(bytes)).flush();
        } else {
            file.read(bytes.data(), std::ssize(bytes));
            hear(reinterpret_cast<std::int32_t*>(bytes.data()), frames);
            queue.insert(queue.end(), bytes.begin(), bytes.end());
        }
        position_s = frames < due ? now_s() : position_s + double(frames) / rate_hz;
        return position += frames;
    }

    void hear(std::int32_t* words, long frames)
    {
        if (wire && frames > 0) {
            std::vector<float> values(frames);
            wire->read(values, long(plug.period_size), echo);
            for (const float value : values) {
                const auto word = std::int32_t(std::clamp(value, -0.999F, 0.999F) * 0x1p31F);
                words = std::fill_n(words, plug.channels, word);
            }
        }
    }

    void schedule(const std::int32_t* words, long frames)
    {
        if (wire) {
            std::vector<float> values(frames);
            for (long n = 0; n < frames; ++n) {
                values[n] = float(words[n * plug.channels]) * 0x1p-31F;
            }
            wire->write(values, long(plug.buffer_size));
        }
    }
};

int start(snd_pcm_ioplug_t* plug)
{
    card& self = card::of(plug);
    if (!self.wire) {
        self.file.open(self.path, std::ios::binary | (self.plays() ? std::ios::out : std::ios::in));
    }
    self.started = true;
    self.position_s = now_s();
    return 0;
}

snd_pcm_sframes_t transfer(snd_pcm_ioplug_t* plug,
                           const snd_pcm_channel_area_t* areas,
                           snd_pcm_uframes_t offset,
                           snd_pcm_uframes_t frames)
{
    card& self = card::of(plug);
    if (self.position > self.last_frame) {
        return -ENODEV;
    }
    char* bytes = static_cast<char*>(areas->addr) + offset * self.frame_bytes();
    const long count = long(frames) * self.frame_bytes();
    if (self.plays()) {
        self.queue.insert(self.queue.end(), bytes, bytes + count);
        self.schedule(reinterpret_cast<const std::int32_t*>(bytes), long(frames));
    } else {
        std::copy_n(self.queue.begin(), count, bytes);
        self.queue.erase(self.queue.begin(), self.queue.begin() + count);
    }
    return long(frames);
}

int poll_events(snd_pcm_ioplug_t* plug, pollfd*, unsigned, unsigned short* events)
{
    std::uint64_t ticks = 0;
    *events = card::of(plug).plays() ? POLLOUT : POLLIN;
    return read(plug->poll_fd, &ticks, sizeof ticks) < 0 ? -errno : 0;
}

const snd_pcm_ioplug_callback_t callbacks = [] {
    snd_pcm_ioplug_callback_t table{};
    table.start = start;
    table.stop = [](snd_pcm_ioplug_t*) { return 0; };
    table.pointer = [](snd_pcm_ioplug_t* plug) { return card::of(plug).advance(); };
    table.transfer = transfer;
    table.poll_revents = poll_events;
    table.close = [](snd_pcm_ioplug_t* plug) {
        return close(std::unique_ptr<card>(&card::of(plug))->plug.poll_fd);
    };
    return table;
}();

long number(snd_config_t* settings, const char* key, long value)
{
    snd_config_t* found = nullptr;
    if (snd_config_search(settings, key, &found) == 0) {
        snd_config_get_integer(found, &value);
    }
    return value;
}

std::string text(snd_config_t* settings, const char* key)
{
    snd_config_t* found = nullptr;
    const char* value = "";
    if (snd_config_search(settings, key, &found) == 0) {
        snd_config_get_string(found, &value);
    }
    return value;
}

} // namespace

#pragma GCC visibility push(default)
extern "C" {

SND_PCM_PLUGIN_DEFINE_FUNC(dmtfft_test)
{
    (void)root;
    card& self = *new card;
    self.path = text(conf, "file");
    self.echo = text(conf, "echo");
    self.rate_hz =
        double(number(conf, "rate", 44100)) * (1 + 1e-6 * double(number(conf, "ppm", 0)));
    if (const long epoch_s = number(conf, "epoch", 0)) {
        self.wire.emplace(self.path, double(epoch_s), self.rate_hz, 1);
    }
    self.last_frame = number(conf, "frames", LONG_MAX);
    snd_pcm_ioplug_t* plug = &self.plug;
    plug->version = SND_PCM_IOPLUG_VERSION;
    plug->name = "test card";
    plug->flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA;
    plug->callback = &callbacks;
    plug->private_data = &self;
    plug->poll_fd = timerfd_create(CLOCK_MONOTONIC, 0);
    plug->poll_events = POLLIN;
    const itimerspec every_10_ms{ { 0, 10'000'000 }, { 0, 10'000'000 } };
    timerfd_settime(plug->poll_fd, 0, &every_10_ms, nullptr);
    if (const int error = snd_pcm_ioplug_create(plug, name, stream, mode)) {
        return error;
    }
    const auto only = [plug](int parameter, unsigned value) {
        snd_pcm_ioplug_set_param_list(plug, parameter, 1, &value);
    };
    only(SND_PCM_IOPLUG_HW_ACCESS, SND_PCM_ACCESS_RW_INTERLEAVED);
    only(SND_PCM_IOPLUG_HW_FORMAT, SND_PCM_FORMAT_S32);
    only(SND_PCM_IOPLUG_HW_CHANNELS, number(conf, "channels", 2));
    only(SND_PCM_IOPLUG_HW_RATE, number(conf, "rate", 44100));
    snd_pcm_ioplug_set_param_minmax(plug, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 64, 1 << 16);
    snd_pcm_ioplug_set_param_minmax(plug, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
    *pcmp = plug->pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(dmtfft_test)
}
#pragma GCC visibility pop
