#include "core/thread_pool.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "core/check.hpp"
#include "core/machine.hpp"

namespace vibforce::detail {
namespace {

// Waking a sleeping thread takes as long as a whole solve of a small problem, so a thread first
// polls for this long.
constexpr std::chrono::microseconds kPolling{200};
constexpr int kMostThreads = 1024;

template <class Ready>
void poll(const Ready& ready) {
  const auto until = std::chrono::steady_clock::now() + kPolling;
  while (!ready() && std::chrono::steady_clock::now() < until) std::this_thread::yield();
}

}  // namespace

struct ThreadPool::State {
  void work(int worker) {
    for (Index index = next++; index < count; index = next++) {
      try {
        call(task, index, worker);
      } catch (...) {
        next = count;
        const std::lock_guard<std::mutex> lock(mutex);
        if (!failure) failure = std::current_exception();
      }
    }
  }

  void serve(int worker) {
    for (long seen = 0;;) {
      const auto called = [&] { return stopping || round != seen; };
      poll(called);
      std::unique_lock<std::mutex> lock(mutex);
      wake.wait(lock, called);
      if (stopping) return;
      seen = round;
      if (!open) continue;
      ++busy;
      lock.unlock();
      work(worker);
      lock.lock();
      if (--busy == 0) done.notify_one();
    }
  }

  void hire(Index helpers) {
    try {
      while (static_cast<Index>(threads.size()) < helpers) {
        threads.emplace_back(&State::serve, this, static_cast<int>(threads.size()) + 1);
      }
    } catch (const std::system_error&) {
      most_helpers = static_cast<Index>(threads.size());  // the system allows no more
    }
  }

  int size = 1;
  Index most_helpers = 0;
  std::vector<std::thread> threads;
  std::mutex mutex;
  std::condition_variable wake;
  std::condition_variable done;
  std::atomic<long> round{0};
  std::atomic<bool> stopping{false};
  std::atomic<int> busy{0};
  bool open = false;  // whether a late thread may still join the round

  const void* task = nullptr;
  Call call = nullptr;
  Index count = 0;
  std::atomic<Index> next{0};
  std::exception_ptr failure;
};

ThreadPool::ThreadPool(int threads) : state_(std::make_unique<State>()) {
  require(threads >= 0, "threads is ", threads, "; expected at least 1, or 0 for all");
  state_->size = std::min(threads == 0 ? usable_cores() : threads, kMostThreads);
  state_->most_helpers = state_->size - 1;
}

ThreadPool::~ThreadPool() { rest(); }

int ThreadPool::size() const { return state_->size; }

void ThreadPool::rest() {
  State& state = *state_;
  {
    const std::lock_guard<std::mutex> lock(state.mutex);
    state.stopping = true;
  }
  state.wake.notify_all();
  for (std::thread& thread : state.threads) thread.join();
  state.threads.clear();
  state.stopping = false;
}

void ThreadPool::run(Index count, const void* task, Call call) {
  State& state = *state_;
  if (count <= 1 || state.size == 1) {
    for (Index index = 0; index < count; ++index) call(task, index, 0);
    return;
  }
  state.hire(std::min(state.most_helpers, count - 1));
  std::unique_lock<std::mutex> lock(state.mutex);
  state.task = task;
  state.call = call;
  state.count = count;
  state.next = 0;
  state.open = true;
  ++state.round;
  lock.unlock();
  state.wake.notify_all();

  state.work(0);

  const auto finished = [&] { return state.busy == 0; };
  poll(finished);
  lock.lock();
  state.open = false;
  state.done.wait(lock, finished);
  if (state.failure) {
    const std::exception_ptr failure = state.failure;
    state.failure = nullptr;
    std::rethrow_exception(failure);
  }
}

}  // namespace vibforce::detail
