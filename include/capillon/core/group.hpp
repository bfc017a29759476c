// Several ranks on a network: their collective operations, and how they fail together.
//
// Every wait also looks for a notice of failure. A rank that fails, or finds a notice, sends one to
// the ranks 1, 2, 4, ... above it. So all ranks soon stop, agree on the first failure, and throw
// it. Meanwhile they discard what was sent to them, so that every send is complete before the
// exception frees its bytes. Later messages have a new tag, and never meet any that were left
// behind.
#pragma once

#include <capillon/core/failure.hpp>
#include <capillon/core/network.hpp>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

namespace capillon {

/// What one rank has communicated so far.
struct Traffic {
  std::int64_t exchanges = 0;   ///< with its neighbours
  std::int64_t messages = 0;    ///< sent in those
  std::int64_t bytes = 0;       ///< in those
  std::int64_t reductions = 0;  ///< and other operations of all ranks
};

namespace detail {

using Bytes = std::vector<std::byte>;

/// Unlike `std::as_writable_bytes`, it instantiates no span for each type.
template <class T>
std::span<std::byte> bytes_of(T* items, std::size_t count = 1) {
  return {static_cast<std::byte*>(static_cast<void*>(items)), count * sizeof(T)};  // NOLINT(*-void)
}

class Group {
 public:
  Traffic traffic;

  explicit Group(std::unique_ptr<Network> network) : network_(std::move(network)) {}

  [[nodiscard]] int rank() const { return network_->rank(); }
  [[nodiscard]] int size() const { return network_->size(); }
  [[nodiscard]] int node() const { return network_->node(); }

  /// Starts a message each way. One may be empty, so that whoever waits for a rank has called on
  /// it.
  void swap(int other, std::span<const std::byte> out, std::span<std::byte> in) {
    network_->receive(other, data_tag(), in);
    network_->send(other, data_tag(), out);
  }

  // NOLINTBEGIN(misc-no-recursion): agreeing on a failure waits too, but heeds no further notice.
  CAPILLON_OUTLINE void wait() {
    for (unsigned polls = 1; !network_->done(); ++polls) {
      if (polls % 64 == 0) {
        if (abandoned_tag_) {
          network_->discard(*abandoned_tag_);
        } else if (network_->has_message(notice_tag())) {
          fail(nullptr);
        }
        std::this_thread::yield();
      }
    }
  }

  /// Tells another rank the size of the next message, and returns that of its own.
  CAPILLON_OUTLINE std::size_t swap_sizes(int other, std::uint64_t out) {
    std::uint64_t in = 0;
    swap(other, bytes_of(&out), bytes_of(&in));
    wait();
    return in;
  }

  /// `merge(mine, theirs)` must commute and associate.
  CAPILLON_OUTLINE void reduce(std::span<std::byte> mine,
                               void (*merge)(std::span<std::byte>, const std::byte*)) {
    theirs_.resize(std::max(theirs_.size(), mine.size()));
    for_each_partner([&](int other, Meeting meeting) {
      swap(other, mine, std::span(theirs_).first(mine.size()));
      wait();
      if (meeting == Meeting::merge) {
        merge(mine, theirs_.data());
      } else if (meeting == Meeting::take) {
        std::copy_n(theirs_.begin(), mine.size(), mine.begin());
      }
    });
  }

  /// The bytes of all ranks, in their order. They last until the next call.
  CAPILLON_OUTLINE const Bytes& gather(std::span<const std::byte> mine) {
    all_.clear();
    append(mine);
    for_each_partner([&](int other, Meeting meeting) {
      const std::size_t out = meeting == Meeting::take ? 0 : all_.size();
      theirs_.resize(swap_sizes(other, out));
      swap(other, std::span(all_).first(out), theirs_);
      wait();
      all_.resize(out);
      if (other < rank()) {
        all_.swap(theirs_);
      }
      append(theirs_);
    });
    return all_;
  }

  /// Makes every rank throw the exception of the lowest one that has any.
  [[noreturn]] CAPILLON_COLD void fail(const std::exception_ptr& own) {
    if (own && own == agreed_) {
      std::rethrow_exception(own);
    }
    abandoned_tag_ = data_tag();
    network_->abandon();
    for (int step = 1; step < size(); step *= 2) {
      network_->receive((rank() - step + size()) % size(), notice_tag(), {});
      network_->send((rank() + step) % size(), notice_tag(), {});
    }
    wait();
    ++failures_;
    int first = own ? rank() : size();
    reduce(bytes_of(&first), [](std::span<std::byte> mine, const std::byte* theirs) {
      std::array<int, 2> both{};
      std::memcpy(both.data(), mine.data(), sizeof(int));
      std::memcpy(&both[1], theirs, sizeof(int));
      std::memcpy(mine.data(), &both[both[1] < both[0] ? 1 : 0], sizeof(int));
    });
    std::string text = first == rank() ? failure_text(own) : "";
    const Bytes& bytes = gather(bytes_of(text.data(), text.size()));
    text.resize(bytes.size());
    std::memcpy(text.data(), bytes.data(), bytes.size());
    abandoned_tag_.reset();
    agreed_ = own && failure_text(own) == text ? own : failure_from(text);
    std::rethrow_exception(agreed_);
  }
  // NOLINTEND(misc-no-recursion)

  /// Whether another rank is waiting for this one.
  [[nodiscard]] bool is_called() {
    return network_->has_message(data_tag()) || network_->has_message(notice_tag());
  }

  /// Buffers for messages, which are kept for the next exchange.
  [[nodiscard]] Bytes borrow(std::size_t size) {
    Bytes buffer;
    if (!spare_.empty()) {
      buffer = std::move(spare_.back());
      spare_.pop_back();
    }
    buffer.resize(std::max(buffer.size(), size));
    return buffer;
  }
  void give_back(Bytes buffer) { spare_.push_back(std::move(buffer)); }

 private:
  enum class Meeting : std::uint8_t { merge, give, take };

  void append(std::span<const std::byte> bytes) {
    const std::size_t size = all_.size();
    all_.resize(size + bytes.size());
    std::copy_n(bytes.data(), bytes.size(), all_.data() + size);
  }

  [[nodiscard]] int data_tag() const { return 2 + failures_ % 30'000; }

  // A rank that is still within a reduction that the failed one has left must finish it first.
  [[nodiscard]] int notice_tag() const { return static_cast<int>(traffic.reductions % 2); }

  // Recursive doubling. Ranks beyond a power of two pair up first, and one of each pair sits out.
  template <class Meet>
  void for_each_partner(const Meet& meet) {  // NOLINT(misc-no-recursion)
    const auto players = static_cast<int>(std::bit_floor(static_cast<unsigned>(size())));
    const int pairs = size() - players;
    const bool paired = rank() < 2 * pairs;
    const bool plays = !paired || rank() % 2 == 0;
    const int mate = plays ? rank() + 1 : rank() - 1;
    if (paired) {
      meet(mate, Meeting::merge);
    }
    const int place = paired ? rank() / 2 : rank() - pairs;
    for (int step = 1; plays && step < players; step *= 2) {
      const int other = place / step % 2 == 0 ? place + step : place - step;
      meet(other < pairs ? 2 * other : other + pairs, Meeting::merge);
    }
    if (paired) {
      meet(mate, plays ? Meeting::give : Meeting::take);
    }
    ++traffic.reductions;
  }

  std::unique_ptr<Network> network_;
  int failures_ = 0;
  std::optional<int> abandoned_tag_;  // while the ranks agree on a failure
  std::exception_ptr agreed_;
  Bytes theirs_;
  Bytes all_;
  std::vector<Bytes> spare_;
};

/// Gives the group of all processes. Only mpi.hpp sets it, so no other code differs with MPI.
inline std::shared_ptr<Group> (*world_group)() = nullptr;  // NOLINT(*-non-const-global-variables)

}  // namespace detail
}  // namespace capillon
