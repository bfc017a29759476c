// Counts the bytes that operator new has given out. One source of a program may include this.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <new>

struct Heap {
  static constexpr std::size_t label = alignof(std::max_align_t);  // holds the size of a block

  static Heap& only() {
    static Heap heap;
    return heap;
  }

  void add(std::ptrdiff_t bytes) {
    const std::lock_guard lock(mutex);
    in_use += bytes;
    peak = std::max(peak, in_use);
  }

  std::mutex mutex;
  std::ptrdiff_t in_use = 0;
  std::ptrdiff_t peak = 0;
};

/// The most bytes that `work` holds at once.
template <std::invocable Work>
std::ptrdiff_t peak_bytes(const Work& work) {
  Heap& heap = Heap::only();
  const std::ptrdiff_t before = heap.peak = heap.in_use;
  work();
  return heap.peak - before;
}

// NOLINTBEGIN(cppcoreguidelines-no-malloc, misc-definitions-in-headers)
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  auto* block = static_cast<std::byte*>(std::malloc(bytes + Heap::label));
  if (block == nullptr) {
    throw std::bad_alloc();
  }
  std::memcpy(block, &bytes, sizeof(bytes));
  Heap::only().add(static_cast<std::ptrdiff_t>(bytes));
  return block + Heap::label;
}

[[gnu::noinline]] void operator delete(void* start) noexcept {
  if (start != nullptr) {
    std::byte* block = static_cast<std::byte*>(start) - Heap::label;
    std::size_t bytes = 0;
    std::memcpy(&bytes, block, sizeof(bytes));
    Heap::only().add(-static_cast<std::ptrdiff_t>(bytes));
    std::free(block);
  }
}

void operator delete(void* start, std::size_t /*bytes*/) noexcept {
  operator delete(start);
}
// NOLINTEND(cppcoreguidelines-no-malloc, misc-definitions-in-headers)
