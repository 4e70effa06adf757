// SPDX-License-Identifier: GPL-3.0-or-later
#include "architectures/pipelines/entries.h"
#include "architectures/pipelines/sample_stream.h"
#include "blocks/ports.h"
#include "blocks/stream_end.h"
#include "common/checks.h"

#include <gnuradio/dmtfft/pipeline_fft.h>

#include <deque>
#include <mutex>

namespace gr::dmtfft {
namespace {

template <typename T>
class pipeline_fft_impl final : public pipeline_fft<T>
{
    using stream = sample_stream<T>;
    static constexpr std::size_t width = stream::values_per_sample;

public:
    pipeline_fft_impl(const pipeline_design& design, const std::shared_ptr<word_format>& format)
        : gr::block("pipeline_fft", one_port<T>(width), one_port<T>(width)),
          d_design(design),
          d_period(design.gap + design.size),
          d_format(format),
          d_stream(make_stream(format.get())),
          d_overflows(design.stages() + 1)
    {
        this->set_relative_rate(design.size, d_period);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    std::int64_t latency() const override
    {
        const std::scoped_lock lock(d_mutex);
        return newest().latency();
    }

    double scale() const override
    {
        const std::scoped_lock lock(d_mutex);
        return newest().scale();
    }

    std::vector<std::uint32_t> order() const override { return d_design.order(); }

    std::vector<std::uint64_t> overflows() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_overflows;
    }

    hardware_cost cost() const override
    {
        std::unique_lock lock(d_mutex);
        const auto format = d_format;
        lock.unlock();
        return pipeline_cost(d_design, format.get());
    }

    void set_format(const std::shared_ptr<word_format>& format) override
    {
        auto next = make_stream(format.get());
        const std::scoped_lock lock(d_mutex);
        d_next = std::move(next);
        d_format = format;
    }

    //! A new stream begins with a new frame. After lock() and unlock(), the old one may go on.
    bool start() override
    {
        const std::scoped_lock lock(d_mutex);
        if (this->detail() && this->nitems_read(0) == 0) {
            finish();
            d_given = d_queued;
            d_ready.clear();
            d_carried.clear();
            d_marks.clear();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_ready.empty() && !upstream_done(*this) ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const std::scoped_lock lock(d_mutex);
        if (d_ready.empty()) {
            if (ninput_items[0] > 0) {
                take(static_cast<const T*>(input_items[0]), std::min(ninput_items[0], max_items));
            } else if (input_exhausted(*this, 0)) {
                finish();
                if (d_ready.empty()) {
                    return gr::block::WORK_DONE;
                }
            }
        }
        return give(static_cast<T*>(output_items[0]), noutput_items);
    }

private:
    static constexpr int max_items = 8192; // bounds d_ready

    std::unique_ptr<stream> make_stream(const word_format* format)
    {
        return stream::make(
            d_design, format, [this](auto frame, const auto& report) { queue(frame, report); });
    }

    const stream& newest() const { return d_next ? *d_next : *d_stream; }

    void take(const T* in, std::size_t count)
    {
        const std::size_t phase = d_taken % d_period;
        if (d_next && phase == 0) {
            d_stream->drain();
            d_stream = std::move(d_next);
        } else if (d_next) {
            count = std::min(count, d_period - phase);
        }
        this->get_tags_in_window(d_incoming, 0, 0, count);
        std::stable_sort(d_incoming.begin(), d_incoming.end(), gr::tag_t::offset_compare);
        for (auto& tag : d_incoming) {
            const std::uint64_t item = d_taken + (tag.offset - this->nitems_read(0));
            const std::uint64_t place = std::max<std::uint64_t>(item % d_period, d_design.gap);
            tag.offset = item / d_period * d_design.size + place - d_design.gap;
            d_carried.push_back(tag);
        }
        d_stream->push({ in, count * width });
        d_taken += count;
        this->consume_each(static_cast<int>(count));
    }

    void finish()
    {
        d_stream->drain();
        d_taken -= d_taken % d_period;
    }

    void queue(std::span<const T> frame, const frame_report& report)
    {
        const auto mark = [this](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            auto& tag = d_marks.emplace_back();
            tag.offset = d_queued;
            tag.key = key;
            tag.value = value;
            tag.srcid = this->alias_pmt();
        };
        bool overflowed = false;
        for (std::size_t i = 0; i < d_overflows.size(); ++i) {
            d_overflows[i] += report.overflows[i];
            overflowed = overflowed || report.overflows[i] != 0;
        }
        if (overflowed) {
            mark(d_overflows_key, pmt::init_u32vector(d_overflows.size(), report.overflows.data()));
        }
        if (d_stream->block_floating()) {
            mark(d_exponent_key, pmt::from_long(report.exponent));
        }
        d_ready.insert(d_ready.end(), frame.begin(), frame.end());
        d_queued += d_design.size;
    }

    int give(T* out, std::size_t room)
    {
        const std::size_t waiting = d_queued - d_given;
        const std::size_t count = std::min(room, waiting);
        std::copy_n(d_ready.end() - waiting * width, count * width, out);
        for (auto* tags : { &d_carried, &d_marks }) {
            for (; !tags->empty() && tags->front().offset < d_given + count; tags->pop_front()) {
                tags->front().offset += this->nitems_written(0) - d_given;
                this->add_item_tag(0, tags->front());
            }
        }
        d_given += count;
        if (count == waiting) {
            d_ready.clear();
        }
        return static_cast<int>(count);
    }

    const pipeline_design d_design;
    const std::size_t d_period;
    const pmt::pmt_t d_overflows_key = pmt::intern("overflows");
    const pmt::pmt_t d_exponent_key = pmt::intern("exponent");

    mutable std::mutex d_mutex;
    std::shared_ptr<const word_format> d_format; //!< the newest
    std::unique_ptr<stream> d_stream;
    std::unique_ptr<stream> d_next;
    std::vector<std::uint64_t> d_overflows;

    // Our own counts of items, because the scheduler's begin again when a flowgraph is rewired.
    std::uint64_t d_taken = 0;
    std::uint64_t d_queued = 0;
    std::uint64_t d_given = 0;
    std::vector<T> d_ready;
    std::vector<gr::tag_t> d_incoming;
    std::deque<gr::tag_t> d_carried;
    std::deque<gr::tag_t> d_marks;
};

std::size_t not_negative(std::string_view name, int value)
{
    if (value < 0) {
        refuse("{} is {}; it must not be negative", name, value);
    }
    return value;
}

} // namespace

template <typename T>
typename pipeline_fft<T>::sptr pipeline_fft<T>::make(int fft_size,
                                                     const std::string& architecture,
                                                     bool forward,
                                                     bool natural_order,
                                                     const std::shared_ptr<word_format>& format,
                                                     int gap,
                                                     int pipeline_size,
                                                     bool single_port)
{
    const pipeline_design design{ pipeline_named(architecture),
                                  not_negative("fft_size", fft_size),
                                  forward ? direction::forward : direction::inverse,
                                  natural_order,
                                  not_negative("gap", gap),
                                  not_negative("pipeline_size", pipeline_size),
                                  single_port };
    return gnuradio::make_block_sptr<pipeline_fft_impl<T>>(design, format);
}

template class pipeline_fft<gr_complex>;
template class pipeline_fft<std::int16_t>;
template class pipeline_fft<std::int32_t>;

} // namespace gr::dmtfft
