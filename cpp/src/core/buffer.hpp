#pragma once

#include <cstddef>
#include <memory>

#include "vibforce/table.hpp"

namespace vibforce::detail {

/// Aligned to a cache line. Large blocks ask for huge pages: faulting in small ones would cost a
/// small problem as much as ten of its solves.
void* allocate_block(std::size_t bytes);
void release_block(void* block, std::size_t bytes);

/// Uninitialized memory from `allocate_block`. Pages that are never written cost nothing.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index count) { reserve(count); }

  /// Room for at least `count` values; what it held is lost if it has to grow.
  T* reserve(Index count) {
    const std::size_t bytes = sizeof(T) * count;
    if (bytes > (data_ ? data_.get_deleter().bytes : 0)) {
      data_.reset();
      data_ = {static_cast<T*>(allocate_block(bytes)), Release{bytes}};
    }
    return data();
  }
  T* data() const { return data_.get(); }

 private:
  struct Release {
    void operator()(T* data) const { release_block(data, bytes); }
    std::size_t bytes;
  };
  std::unique_ptr<T, Release> data_;
};

}  // namespace vibforce::detail
