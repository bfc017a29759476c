// The processes that share a run. All of them make the same calls, in the same order.
#pragma once

#include <capillon/core/function_ref.hpp>
#include <capillon/core/group.hpp>
#include <capillon/core/mpi.hpp>
#include <capillon/core/totals.hpp>

#include <concepts>
#include <type_traits>

namespace capillon {

class Communicator;

namespace detail {
/// Null for one process.
inline Group* group_of(const Communicator& ranks);
}  // namespace detail

/// Copies are cheap, and stand for the same processes. Use them from one thread at a time.
class Communicator {
 public:
  /// This process alone.
  Communicator() = default;

  explicit Communicator(std::shared_ptr<detail::Group> group)
      : rank_(group->rank()),
        size_(group->size()),
        group_(size_ > 1 ? std::move(group) : nullptr) {}

  /// All processes of the program: with MPI, those of `MPI_COMM_WORLD`.
  [[nodiscard]] static Communicator world() {
    return detail::world_group != nullptr ? Communicator(detail::world_group()) : Communicator();
  }

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }
  [[nodiscard]] Traffic traffic() const { return group_ ? group_->traffic : Traffic{}; }

  /// The totals over all ranks, given those of this one.
  template <int Sums, int Maxima>
  [[nodiscard]] Totals<Sums, Maxima> combine(const Totals<Sums, Maxima>& local) const {
    detail::Tally<Totals<Sums, Maxima>> tally;
    tally.add(local);
    return combine(tally);
  }

  template <class AnyTotals>
  [[nodiscard]] CAPILLON_OUTLINE AnyTotals combine(detail::Tally<AnyTotals> tally) const {
    if (group_) {
      group_->reduce(detail::bytes_of(&tally),
                     [](std::span<std::byte> mine, const std::byte* theirs) {
                       std::array<detail::Tally<AnyTotals>, 2> both;
                       std::memcpy(both.data(), mine.data(), sizeof(both[0]));
                       std::memcpy(&both[1], theirs, sizeof(both[1]));
                       both[0].add(both[1]);
                       std::memcpy(mine.data(), both.data(), sizeof(both[0]));
                     });
    }
    return tally.totals();
  }

  /// The largest of the ranks' magnitudes.
  [[nodiscard]] double largest(double local) const {
    return combine(Totals<0, 1>{{}, {local}}).max[0];
  }

  /// Whether it is true on any rank.
  [[nodiscard]] bool any(bool local) const { return largest(local ? 1 : 0) > 0; }

  /// Replaces this rank's items by those of all ranks, in their order.
  template <class T>
    requires std::is_trivially_copyable_v<T>
  void gather(std::vector<T>& items) const {
    if (group_) {
      const detail::Bytes& all = group_->gather(detail::bytes_of(items.data(), items.size()));
      items.resize(all.size() / sizeof(T));
      std::copy_n(all.data(), all.size(), detail::bytes_of(items.data(), items.size()).data());
    }
  }

  /// The sum of a count over the ranks below this one.
  [[nodiscard]] std::int64_t sum_below(std::int64_t count) const {
    std::int64_t sum = 0;
    if (group_) {
      const detail::Bytes& all = group_->gather(detail::bytes_of(&count));
      for (int k = 0; k < rank_; ++k) {
        std::memcpy(&count, &all[static_cast<std::size_t>(k) * sizeof(count)], sizeof(count));
        sum += count;
      }
    }
    return sum;
  }

  /// Returns when `work` has returned on every rank. If it throws on any, all throw that error.
  template <std::invocable Work>
  void together(const Work& work) const {
    if constexpr (std::is_function_v<Work>) {
      do_together(&work);
    } else {
      do_together(work);
    }
  }

 private:
  friend detail::Group* detail::group_of(const Communicator& ranks);

  CAPILLON_OUTLINE void do_together(detail::FunctionRef<void()> work) const {
    try {
      work();
      static_cast<void>(any(false));
    } catch (...) {
      if (group_) {
        group_->fail(std::current_exception());
      }
      throw;
    }
  }

  int rank_ = 0;
  int size_ = 1;
  std::shared_ptr<detail::Group> group_;  // null for one process
};

namespace detail {
inline Group* group_of(const Communicator& ranks) {
  return ranks.group_.get();
}
}  // namespace detail

#ifdef CAPILLON_MPI
/// The processes of one of the caller's communicators. All of them must call this.
[[nodiscard]] inline Communicator communicator_of(MPI_Comm given) {
  return Communicator(std::make_shared<detail::Group>(std::make_unique<detail::MpiNetwork>(given)));
}
#endif

}  // namespace capillon
