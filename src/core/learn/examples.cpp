#include "core/learn/examples.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>

namespace anatest {

Examples::Examples(std::size_t n, std::size_t inputs)
    : size_(n),
      inputs_(inputs),
      label_(round_up_to_batch(n)),
      weight_(label_.size()),
      x_(label_.size() * inputs) {}

Examples::Examples(const double* x, std::size_t n, std::size_t inputs, const double* label,
                   const double* weight)
    : Examples(n, inputs) {
  std::copy_n(label, n, label_.data());
  std::copy_n(weight, n, weight_.data());
  for (std::size_t k = 0; k < inputs; ++k) std::copy_n(x + k * n, n, x_.data() + k * padded_size());
}

Examples Examples::select(const std::vector<std::size_t>& rows) const {
  Examples result(rows.size(), inputs_);
  const auto gather = [&rows](const double* from, double* to) {
    for (const std::size_t row : rows) *to++ = from[row];
  };
  gather(label_.data(), result.label_.data());
  gather(weight_.data(), result.weight_.data());
  for (std::size_t k = 0; k < inputs_; ++k) {
    gather(x_.data() + k * padded_size(), result.x_.data() + k * result.padded_size());
  }
  return result;
}

void Examples::copy_row(std::size_t row, double* out) const {
  for (std::size_t k = 0; k < inputs_; ++k) out[k] = x_[k * padded_size() + row];
}

void parallel_fits(std::size_t fits, const Runtime& runtime,
                   const std::function<void(std::size_t, const Heartbeat&)>& fit) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kInterval(100);
  struct Abandoned {};
  std::atomic<std::size_t> next{0}, finished{0};
  std::atomic<bool> stopped{false};
  auto next_poll = Clock::now() + kInterval;

  const auto work = [&](int worker) {
    const Heartbeat heartbeat = [&] {
      if (stopped) throw Abandoned();
      if (worker != 0 || !runtime.poll || Clock::now() < next_poll) return;
      runtime.poll(static_cast<double>(finished) / static_cast<double>(fits));
      next_poll = Clock::now() + kInterval;
    };
    for (std::size_t task = next++; task < fits; task = next++) {
      heartbeat();
      fit(task, heartbeat);
      ++finished;
    }
    // The calling thread alone can hear an interrupt, so it listens until the last fit ends.
    while (worker == 0 && finished < fits) {
      heartbeat();
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  };
  const std::size_t workers = std::min<std::size_t>(std::max(runtime.threads, 1), fits);
  parallel_for(workers, {runtime.threads, nullptr}, [&](std::size_t, int worker) {
    try {
      work(worker);
    } catch (const Abandoned&) {
      return;  // Another thread holds the cause.
    } catch (...) {
      stopped = true;
      throw;
    }
  });
}

}  // namespace anatest
