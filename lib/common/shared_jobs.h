// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

namespace gr::dmtfft {

/*!
 * Shares batches of independent jobs between their owner's thread and a helper.
 *
 * The owner does what the helper has not begun when the results are wanted. So without a free core
 * it all still gets done, and no later than by one thread. The helper starts with the first job.
 */
class shared_jobs
{
public:
    //! Jobs are numbered from 0 in each batch. Thread 0 is the owner's, and 1 the helper.
    using job = std::function<void(std::size_t number, std::size_t thread)>;

    explicit shared_jobs(job run) : d_run(std::move(run)) {}
    shared_jobs(const shared_jobs&) = delete;
    shared_jobs& operator=(const shared_jobs&) = delete;
    ~shared_jobs();

    //! In this batch.
    std::size_t posted() const { return d_posted - d_first; }
    void post();
    //! Ends the batch when all its jobs have, and throws what one of them threw.
    void finish();

private:
    bool run_one(std::size_t thread);
    void help();

    job d_run;
    // Counts of jobs, over all batches.
    std::uint64_t d_first = 0;
    std::atomic<std::uint64_t> d_posted = 0;
    std::atomic<std::uint64_t> d_begun = 0;
    std::atomic<std::uint64_t> d_done = 0;

    std::mutex d_mutex;
    std::condition_variable d_wake;
    std::atomic<bool> d_closing = false;
    std::exception_ptr d_failure;
    std::thread d_helper;
};

} // namespace gr::dmtfft
