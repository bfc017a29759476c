// Zeroed storage that starts on a cache line. Pages that are never written stay out of resident
// memory, and a large block goes back to the system when it is freed.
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

  CAPILLON_COLD explicit Buffer(std::size_t bytes)
      : block_(allocate(bytes + page + cache_line)), size_(bytes) {
    // Large blocks all start at one offset within a page, so the arrays of a stencil would
    // compete for one cache set. A hash of the address spreads them over the sets.
    const auto address = reinterpret_cast<std::uintptr_t>(block_.get());  // NOLINT(*-cast)
    const std::size_t lines = (std::uint64_t{address / page} * 0x9E3779B97F4A7C15U) >> 58U;
    start_ = (cache_line - address % cache_line) + lines * cache_line;
  }

  [[nodiscard]] void* data(std::size_t offset = 0) const {
    return static_cast<std::byte*>(block_.get()) + start_ + offset;
  }
  [[nodiscard]] std::size_t size() const { return size_; }

 private:
  static constexpr std::size_t page = 4096;

  struct Free {
    std::size_t mapped;  // zero if the block is from the heap

    void operator()(void* block) const {
#ifdef __linux__
      if (mapped > 0) {
        munmap(block, mapped);
        return;
      }
#endif
      std::free(block);  // NOLINT(*-no-malloc)
    }
  };
  using Block = std::unique_ptr<void, Free>;

  static Block allocate(std::size_t bytes) {
#ifdef __linux__
    // The heap would keep what regridding frees, and clear by hand what it hands out again.
    if (constexpr std::size_t huge_page = 2U << 20U; bytes >= huge_page / 4) {
      void* block =
          mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
      if (block == MAP_FAILED) {
        throw std::bad_alloc();
      }
      // Huge pages spare a large field most of its page faults and TLB misses. It is only advice.
      if (bytes >= huge_page) {
        madvise(block, bytes, MADV_HUGEPAGE);
      }
      return Block(block, Free{bytes});
    }
#endif
    Block block(std::calloc(bytes, 1), Free{0});  // NOLINT(*-no-malloc)
    if (!block) {
      throw std::bad_alloc();
    }
    return block;
  }

  Block block_{nullptr, Free{0}};
  std::size_t size_ = 0;
  std::size_t start_ = 0;
};

}  // namespace capillon::detail
