#pragma once

#include <cstddef>
#include <memory>
#include <new>

#include "vibforce/table.hpp"

namespace vibforce::detail {

/// Uninitialized memory aligned to a cache line. Pages that are never written cost nothing.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index count) { reserve(count); }

  /// Room for at least `count` values; what it held is lost if it has to grow.
  T* reserve(Index count) {
    if (count > capacity_) {
      data_.reset();
      capacity_ = 0;
      data_.reset(static_cast<T*>(::operator new(sizeof(T) * count, kAlignment)));
      capacity_ = count;
    }
    return data();
  }
  T* data() const { return data_.get(); }

 private:
  static constexpr std::align_val_t kAlignment{64};
  struct Release {
    void operator()(T* data) const { ::operator delete(data, kAlignment); }
  };
  std::unique_ptr<T, Release> data_;
  Index capacity_ = 0;
};

}  // namespace vibforce::detail
