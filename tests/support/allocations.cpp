#include "support/allocations.hpp"

#include <atomic>
#include <cstdlib>
#include <new>

namespace {

std::atomic<std::size_t>& count() {
  static std::atomic<std::size_t> value;
  return value;
}

}  // namespace

std::size_t allocations_so_far() {
  return count();
}

// NOLINTBEGIN(cppcoreguidelines-no-malloc)
void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  ++count();
  return std::malloc(bytes + 1);
}

void* operator new(std::size_t bytes) {
  if (void* block = operator new(bytes, std::nothrow)) {
    return block;
  }
  throw std::bad_alloc();
}

void operator delete(void* block) noexcept {
  std::free(block);
}

void operator delete(void* block, std::size_t /*bytes*/) noexcept {
  std::free(block);
}
// NOLINTEND(cppcoreguidelines-no-malloc)
