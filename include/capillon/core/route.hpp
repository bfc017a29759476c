// A fixed pattern of communication, with one message to each neighbouring rank.
//
// Each item is held by one rank and used by another. Both list the items that they have in common
// in the same order, so no message says what it contains.
#pragma once

#include <capillon/core/communicator.hpp>

#include <array>
#include <cstddef>
#include <vector>

namespace capillon::detail {

class Route {
 public:
  enum Role : std::uint8_t { user, holder };

  Route() = default;
  explicit Route(Communicator communicator) : communicator_(std::move(communicator)) {}

  /// Adds an item of so many values, and returns its number among those of this role.
  CAPILLON_ON_USE
  CAPILLON_COLD int add(Role role, int other_rank, std::int64_t values) {
    auto peer = std::ranges::lower_bound(peers_, other_rank, {}, &Peer::rank);
    if (peer == peers_.end() || peer->rank != other_rank) {
      peer = peers_.insert(peer, {other_rank});
    }
    items_[role].push_back({other_rank, peer->count[role]});
    peer->count[role] += static_cast<std::size_t>(values);
    return static_cast<int>(items_[role].size()) - 1;
  }

  /// Gives the items their places in one buffer, once all are added.
  CAPILLON_ON_USE
  CAPILLON_COLD void close() {
    for (const Role role : {user, holder}) {
      for (Peer& peer : peers_) {
        peer.start[role] = std::exchange(size_, size_ + peer.count[role]);
      }
      for (Item& item : items_[role]) {
        item.place += std::ranges::lower_bound(peers_, item.rank, {}, &Peer::rank)->start[role];
      }
    }
  }

  [[nodiscard]] bool empty() const { return peers_.empty(); }
  [[nodiscard]] bool from_lower_rank(Role role, int item) const {
    return items_[role][item].rank < communicator_.rank();
  }

 private:
  friend class Mail;

  struct Peer {
    int rank;
    std::array<std::size_t, 2> count{};
    std::array<std::size_t, 2> start{};
  };
  struct Item {
    int rank;
    std::size_t place;
  };

  Communicator communicator_;
  std::vector<Peer> peers_;
  std::array<std::vector<Item>, 2> items_;
  std::size_t size_ = 0;
};

/// The values of a route's items, each `width` bytes wide, on their way.
class Mail {
 public:
  Mail(const Route& route, std::size_t width) : route_(&route), width_(width) {
    if (!route.empty()) {
      borrow();
    }
  }
  Mail(const Mail&) = delete;
  Mail(Mail&&) = delete;
  Mail& operator=(const Mail&) = delete;
  Mail& operator=(Mail&&) = delete;
  CAPILLON_OUTLINE ~Mail() {
    if (!route_->empty()) {
      group().give_back(std::move(buffer_));
    }
  }

  template <class T>
  [[nodiscard]] T* item(Route::Role role, int number) const {
    void* address = data_ + route_->items_[role][number].place * width_;
    return static_cast<T*>(address);
  }

  /// Starts to send the items of one role to the ranks that have the other.
  CAPILLON_OUTLINE void send(Route::Role from) {
    const Route::Role to = from == Route::user ? Route::holder : Route::user;
    for (const Route::Peer& peer : route_->peers_) {
      const auto part = [&](Route::Role role) {
        return std::span(data_ + peer.start[role] * width_, peer.count[role] * width_);
      };
      group().swap(peer.rank, part(from), part(to));
      ++group().traffic.messages;
      group().traffic.bytes += std::ssize(part(from));
    }
  }

  CAPILLON_OUTLINE void wait() {
    if (!route_->empty()) {
      group().wait();
      ++group().traffic.exchanges;
    }
  }

 private:
  [[nodiscard]] Group& group() const { return *group_of(route_->communicator_); }

  CAPILLON_OUTLINE void borrow() {
    buffer_ = group().borrow(route_->size_ * width_);
    data_ = buffer_.data();
  }

  const Route* route_;
  std::size_t width_;
  Bytes buffer_;
  std::byte* data_ = nullptr;
};

}  // namespace capillon::detail
