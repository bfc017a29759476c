// Ranks as threads of the test program, so that the parallel code is tested without MPI too.
#pragma once

#include <capillon/capillon.hpp>

#include <condition_variable>
#include <deque>
#include <future>
#include <list>
#include <mutex>
#include <numeric>

/// What has been sent to each rank, and not yet received.
struct Mailboxes {
  struct Letter {
    int from;
    int tag;
    std::vector<std::byte> bytes;
  };
  std::mutex mutex;
  std::vector<std::list<Letter>> letters;
  std::deque<std::condition_variable> bells;
};

class ThreadNetwork final : public capillon::detail::Network {
 public:
  ThreadNetwork(Mailboxes& boxes, int rank) : boxes_(&boxes), rank_(rank) {}

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return static_cast<int>(boxes_->letters.size()); }
  /// They stand for two ranks on each node.
  [[nodiscard]] int node() const override { return rank_ - rank_ % 2; }

  void send(int to, int tag, std::span<const std::byte> bytes) override {
    const std::lock_guard lock(boxes_->mutex);
    boxes_->letters[to].push_back({rank_, tag, {bytes.begin(), bytes.end()}});
    boxes_->bells[to].notify_one();
  }

  void receive(int from, int tag, std::span<std::byte> bytes) override {
    wanted_.push_back({from, tag, bytes});
  }

  [[nodiscard]] bool done() override {
    std::unique_lock lock(boxes_->mutex);
    while (!wanted_.empty() && take(wanted_.front())) {
      wanted_.pop_front();
    }
    const auto is_notice = [](const Mailboxes::Letter& letter) { return letter.tag < 2; };
    if (!wanted_.empty() && std::ranges::none_of(boxes_->letters[rank_], is_notice)) {
      boxes_->bells[rank_].wait(lock);
    }
    return wanted_.empty();
  }

  void abandon() override { wanted_.clear(); }
  void discard(int /*tag*/) override {}  // a send is complete at once

  [[nodiscard]] bool has_message(int tag) override {
    const std::lock_guard lock(boxes_->mutex);
    return std::ranges::count(boxes_->letters[rank_], tag, &Mailboxes::Letter::tag) > 0;
  }

 private:
  struct Wanted {
    int from;
    int tag;
    std::span<std::byte> bytes;
  };

  bool take(const Wanted& wanted) {
    auto& letters = boxes_->letters[rank_];
    const auto letter = std::ranges::find_if(letters, [&](const Mailboxes::Letter& each) {
      return each.from == wanted.from && each.tag == wanted.tag;
    });
    if (letter == letters.end()) {
      return false;
    }
    if (letter->bytes.size() != wanted.bytes.size()) {
      throw std::logic_error("two ranks disagree on a message");
    }
    std::ranges::copy(letter->bytes, wanted.bytes.begin());
    letters.erase(letter);
    return true;
  }

  Mailboxes* boxes_;
  int rank_;
  std::deque<Wanted> wanted_;
};

/// What `work(communicator)` returns on each rank. It must not use the macros of Catch2.
template <class Result>
std::vector<Result> on_ranks(int count,
                             const std::function<Result(const capillon::Communicator&)>& work) {
  Mailboxes boxes;
  boxes.letters.resize(static_cast<std::size_t>(count));
  boxes.bells.resize(boxes.letters.size());
  std::vector<std::future<Result>> futures;
  futures.reserve(boxes.letters.size());
  for (int rank = 0; rank < count; ++rank) {
    futures.push_back(std::async(std::launch::async, [&, rank] {
      const capillon::Communicator ranks(
          std::make_shared<capillon::detail::Group>(std::make_unique<ThreadNetwork>(boxes, rank)));
      Result result{};
      ranks.together([&] { result = work(ranks); });
      return result;
    }));
  }
  std::vector<Result> results;
  results.reserve(futures.size());
  for (auto& future : futures) {
    results.push_back(future.get());
  }
  return results;
}

/// Changes with any bit of the time or of a field, on any level and rank, but not with the patches.
template <int Dim>
std::uint64_t digest(const capillon::Simulation<Dim>& simulation) {
  const auto mix = [](std::uint64_t a, std::uint64_t b) {
    const std::uint64_t product = (a ^ b) * 0x9E3779B97F4A7C15U;
    return product ^ (product >> 29U);
  };
  std::vector<std::uint64_t> sums(1);
  std::uint64_t salt = std::bit_cast<std::uint64_t>(simulation.time()) +
                       std::bit_cast<std::uint64_t>(simulation.stable_dt());
  const auto add = [&](const capillon::Field<double, Dim>& field) {
    ++salt;
    capillon::for_each_value(field, [&](const capillon::Index<Dim>& i, double value) {
      std::uint64_t hash = mix(salt, 0);
      for (const int entry : i.values) {
        hash = mix(hash, static_cast<std::uint64_t>(entry));
      }
      sums[0] += mix(hash, std::bit_cast<std::uint64_t>(value));
    });
  };
  for (int level = 0; level < simulation.hierarchy().size(); ++level) {
    for (const auto* field : {&simulation.fraction(level), &simulation.pressure(level),
                              &simulation.curvature(level), &simulation.level_set(level)}) {
      add(*field);
    }
    std::ranges::for_each(simulation.velocity(level), add);
  }
  simulation.communicator().gather(sums);
  return std::accumulate(sums.begin(), sums.end(), std::uint64_t{0});
}
