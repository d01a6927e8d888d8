#pragma once

#include <memory>

#include "vibforce/table.hpp"

namespace vibforce::detail {

/// Threads that start at first need and end with the pool, so none outlives a call into the
/// library and a forked process inherits none.
class ThreadPool {
 public:
  /// `threads` counts the caller; 0 takes as many as the process may use.
  explicit ThreadPool(int threads);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  int size() const;

  /// Calls `task(index, worker)` for every index below `count`. `worker` is below `size()`, and 0
  /// on the calling thread. Allocates nothing once the threads run. After an exception no further
  /// task starts, and it is thrown again here. A task must not use the same pool.
  template <class Task>
  void for_each(Index count, const Task& task) {
    run(count, &task, [](const void* erased, Index index, int worker) {
      (*static_cast<const Task*>(erased))(index, worker);
    });
  }

  /// Ends the threads; the next `for_each` starts them again.
  void rest();

 private:
  using Call = void (*)(const void*, Index, int);
  void run(Index count, const void* task, Call call);

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace vibforce::detail
