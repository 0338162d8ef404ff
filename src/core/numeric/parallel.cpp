#include "core/numeric/parallel.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace anatest {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kPollInterval(100);

// Unwinds a task whose loop has been stopped. The cause is held by the loop.
struct Abandoned {};

class Loop;

// A thread's place in a loop, and in those around it.
struct Seat {
  Loop& loop;
  int worker;
  const Seat* outer;
};
thread_local const Seat* current_seat = nullptr;

class Loop {
 public:
  Loop(std::size_t tasks, const Runtime& runtime, const std::function<void(std::size_t, int)>& body)
      : tasks_(tasks),
        workers_(std::min<std::size_t>(std::max(runtime.threads, 1), tasks)),
        runtime_(runtime),
        body_(body) {}

  void run() {
    std::vector<std::thread> helpers = start_helpers();
    work(0);
    // The calling thread alone can hear an interrupt, so it listens until the last task ends.
    seated(0, [&] {
      while (!wait_for(helpers.size())) checkpoint();
    });
    for (std::thread& thread : helpers) thread.join();
    if (failure_) std::rethrow_exception(failure_);
  }

  void check(int worker) {
    if (stopped_.load(std::memory_order_relaxed)) throw Abandoned();
    if (worker != 0 || !runtime_.poll || Clock::now() < next_poll_) return;
    // Each worker has taken one number more than it has finished tasks.
    const std::size_t finished = std::max<std::size_t>(next_, workers_) - workers_;
    next_poll_ = Clock::time_point::max();  // The host may call the core from within its poll.
    runtime_.poll(static_cast<double>(finished) / static_cast<double>(tasks_));
    next_poll_ = Clock::now() + kPollInterval;
  }

 private:
  std::vector<std::thread> start_helpers() {
    std::vector<std::thread> helpers;
    helpers.reserve(workers_ - 1);
    try {
      for (int worker = 1; worker < static_cast<int>(workers_); ++worker) {
        helpers.emplace_back([this, worker] {
          work(worker);
          const std::lock_guard<std::mutex> lock(mutex_);
          ++helpers_ended_;
          helper_ended_.notify_one();
        });
      }
    } catch (const std::system_error&) {
      // The system has no more threads to give: those that run take the rest.
    }
    return helpers;
  }

  void work(int worker) {
    seated(worker, [&] {
      for (std::size_t task = next_++; task < tasks_; task = next_++) {
        checkpoint();
        body_(task, worker);
      }
    });
  }

  // Does something with this thread in its seat. The first exception stops the loop.
  template <class Action>
  void seated(int worker, const Action& action) {
    const Seat seat = {*this, worker, current_seat};
    current_seat = &seat;
    try {
      action();
    } catch (...) {
      if (!stopped_.exchange(true)) failure_ = std::current_exception();
    }
    current_seat = seat.outer;
  }

  // Have so many helpers ended? It waits a little for them.
  bool wait_for(std::size_t helpers) {
    std::unique_lock<std::mutex> lock(mutex_);
    return helper_ended_.wait_for(lock, kPollInterval, [&] { return helpers_ended_ == helpers; });
  }

  const std::size_t tasks_, workers_;
  const Runtime& runtime_;
  const std::function<void(std::size_t, int)>& body_;
  Clock::time_point next_poll_ = Clock::now() + kPollInterval;
  std::exception_ptr failure_;
  std::atomic<bool> stopped_{false};
  std::mutex mutex_;
  std::condition_variable helper_ended_;
  std::size_t helpers_ended_ = 0;
  std::atomic<std::size_t> next_{0};
};

}  // namespace

void parallel_for(std::size_t tasks, const Runtime& runtime,
                  const std::function<void(std::size_t, int)>& body) {
  if (tasks > 0) Loop(tasks, runtime, body).run();
}

void checkpoint() {
  for (const Seat* seat = current_seat; seat != nullptr; seat = seat->outer) {
    seat->loop.check(seat->worker);
  }
}

}  // namespace anatest
