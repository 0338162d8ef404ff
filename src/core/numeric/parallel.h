#pragma once

#include <cstddef>
#include <functional>

namespace anatest {

// How a computation may use the machine. `poll` is the core's one seam to its host: it is called
// on the calling thread alone, about ten times a second, with the share of the work that is done,
// and it throws to stop the work.
struct Runtime {
  int threads = 1;
  std::function<void(double)> poll;
};

// Runs body(task, worker) for every task in [0, tasks), with worker in [0, runtime.threads).
// Threads are started and joined within the call, so it is safe after a fork. The first exception
// stops the loop and is rethrown. It takes effect between tasks, and at their checkpoints.
//
// A result must depend on `task` alone. `worker` is only for scratch space and exact sums.
void parallel_for(std::size_t tasks, const Runtime& runtime,
                  const std::function<void(std::size_t task, int worker)>& body);

// Lets a long task be stopped: it polls the host when that is due, and throws if any loop around
// this thread's task has been stopped. It costs about 30 ns, and does nothing outside a loop.
void checkpoint();

// The same for a loop over rows that are each quick.
inline void checkpoint_at(std::size_t row) {
  if (row % 1024 == 1023) checkpoint();
}

}  // namespace anatest
