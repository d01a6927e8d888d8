#pragma once

#include <thread>
#include <utility>

#include "vibforce/error.hpp"
#include "vibforce/settings.hpp"

namespace vibforce::detail {

/// Reports progress to the caller and throws Cancelled when the caller asks to stop.
class Monitor {
 public:
  explicit Monitor(ProgressCallback callback = {}) : callback_(std::move(callback)) {}

  /// Does nothing on any thread but the caller's, so tasks of a pool may call it. `stage` must be
  /// a string literal.
  void step(const char* stage, Index done, Index total = 0) {
    if (std::this_thread::get_id() != caller_) return;
    latest_ = {stage, done, total};
    poll();
  }

  /// Repeats the latest step, to give the caller a chance to cancel in the midst of long work.
  void poll() const {
    if (callback_ && std::this_thread::get_id() == caller_ && !callback_(latest_)) {
      throw Cancelled();
    }
  }

  /// Makes the current thread the caller's.
  void adopt_thread() { caller_ = std::this_thread::get_id(); }

 private:
  ProgressCallback callback_;
  Progress latest_{"preparing", 0, 0};
  std::thread::id caller_ = std::this_thread::get_id();
};

}  // namespace vibforce::detail
