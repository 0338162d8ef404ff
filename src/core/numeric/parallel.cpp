#include "core/numeric/parallel.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <system_error>
#include <thread>
#include <vector>

namespace anatest {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kPollInterval(100);

}  // namespace

void parallel_for(std::size_t tasks, const Runtime& runtime,
                  const std::function<void(std::size_t, int)>& body) {
  std::atomic<std::size_t> next{0};
  std::atomic<bool> stopped{false};
  std::exception_ptr failure;

  const auto work = [&](int worker) {
    auto next_poll = Clock::now() + kPollInterval;
    try {
      for (std::size_t task = next++; task < tasks && !stopped; task = next++) {
        body(task, worker);
        if (worker == 0 && runtime.poll && Clock::now() >= next_poll) {
          runtime.poll(static_cast<double>(task + 1) / static_cast<double>(tasks));
          next_poll = Clock::now() + kPollInterval;
        }
      }
    } catch (...) {
      if (!stopped.exchange(true)) failure = std::current_exception();
    }
  };

  const auto workers = static_cast<int>(std::min<std::size_t>(std::max(runtime.threads, 1), tasks));
  std::vector<std::thread> pool;
  pool.reserve(workers);
  for (int worker = 1; worker < workers; ++worker) {
    try {
      pool.emplace_back(work, worker);
    } catch (const std::system_error&) {
      break;  // The system has no more threads to give: those that run take the rest.
    }
  }
  work(0);
  for (std::thread& thread : pool) thread.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace anatest
