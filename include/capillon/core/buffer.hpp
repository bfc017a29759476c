// Zeroed storage that starts on a cache line.
#pragma once

#include <capillon/core/compiler.hpp>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace capillon::detail {

inline constexpr std::size_t cache_line = 64;

class Buffer {
 public:
  Buffer() = default;

  // calloc leaves pages that are never written out of resident memory.
  CAPILLON_COLD explicit Buffer(std::size_t bytes)
      : block_(std::calloc(bytes + page + cache_line, 1)),  // NOLINT(*-no-malloc)
        size_(bytes) {
    if (!block_) {
      throw std::bad_alloc();
    }
    // Large blocks all start at one offset within a page, so the arrays of a stencil would
    // compete for one cache set. A hash of the address spreads them over the sets.
    const auto address = reinterpret_cast<std::uintptr_t>(block_.get());  // NOLINT(*-cast)
    const std::size_t lines = (std::uint64_t{address / page} * 0x9E3779B97F4A7C15U) >> 58U;
    start_ = (cache_line - address % cache_line) + lines * cache_line;
#ifdef __linux__
    // Huge pages spare a large field most of its page faults and TLB misses. It is only advice.
    if (constexpr std::size_t huge_page = 2U << 20U; bytes >= 2 * huge_page) {
      madvise(static_cast<std::byte*>(block_.get()) + (page - address % page), bytes,
              MADV_HUGEPAGE);
    }
#endif
  }

  [[nodiscard]] void* data(std::size_t offset = 0) const {
    return static_cast<std::byte*>(block_.get()) + start_ + offset;
  }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  static constexpr std::size_t page = 4096;
  struct Free {
    void operator()(void* block) const { std::free(block); }  // NOLINT(*-no-malloc)
  };

  std::unique_ptr<void, Free> block_;
  std::size_t size_ = 0;
  std::size_t start_ = 0;
};

}  // namespace capillon::detail
