// MPI as the network, where CAPILLON_MPI is defined. No other file calls it.
#pragma once

#ifdef CAPILLON_MPI

#include <capillon/core/group.hpp>
#include <capillon/core/threads.hpp>

#include <cstdio>
#include <mpi.h>

namespace capillon::detail {

/// Works on a duplicate of the caller's communicator, so their messages never mix.
class MpiNetwork final : public Network {
 public:
  explicit MpiNetwork(MPI_Comm given) {
    require(running(), "a communicator needs MPI to be initialised, and not yet finalised");
    require(given != MPI_COMM_NULL, "the communicator is MPI_COMM_NULL");
    MPI_Comm_dup(given, &own_);
    MPI_Comm_set_errhandler(own_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(own_, &rank_);
    MPI_Comm_size(own_, &size_);
    MPI_Comm neighbours = MPI_COMM_NULL;
    MPI_Comm_split_type(own_, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &neighbours);
    MPI_Allreduce(&rank_, &node_, 1, MPI_INT, MPI_MIN, neighbours);
    MPI_Comm_free(&neighbours);
    heed_thread_level();
  }
  MpiNetwork(const MpiNetwork&) = delete;
  MpiNetwork(MpiNetwork&&) = delete;
  MpiNetwork& operator=(const MpiNetwork&) = delete;
  MpiNetwork& operator=(MpiNetwork&&) = delete;

  // What was abandoned could reach a later communicator that is given the same context.
  ~MpiNetwork() override {
    if (running() && !has_abandoned_) {
      MPI_Comm_free(&own_);
    }
  }

  [[nodiscard]] static bool running() {
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started != 0 && ended == 0;
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int node() const override { return node_; }

  void send(int to, int tag, std::span<const std::byte> bytes) override {
    in_pieces(bytes, [&](const std::byte* data, int count) {
      MPI_Isend(data, count, MPI_BYTE, to, tag, own_, &sends_.emplace_back());
    });
  }

  void receive(int from, int tag, std::span<std::byte> bytes) override {
    in_pieces(bytes, [&](std::byte* data, int count) {
      MPI_Irecv(data, count, MPI_BYTE, from, tag, own_, &receives_.emplace_back());
    });
  }

  [[nodiscard]] bool done() override { return complete(receives_) && complete(sends_); }

  void abandon() override {
    for (MPI_Request& request : receives_) {
      MPI_Cancel(&request);
      MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
    receives_.clear();
    has_abandoned_ = true;
  }

  void discard(int tag) override {
    for (int found = 1; found != 0;) {
      MPI_Status status{};
      MPI_Iprobe(MPI_ANY_SOURCE, tag, own_, &found, &status);
      if (int count = 0; found != 0) {
        MPI_Get_count(&status, MPI_BYTE, &count);
        Bytes bytes(static_cast<std::size_t>(count));
        MPI_Recv(bytes.data(), count, MPI_BYTE, status.MPI_SOURCE, tag, own_, MPI_STATUS_IGNORE);
      }
    }
  }

  [[nodiscard]] bool has_message(int tag) override {
    int found = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, own_, &found, MPI_STATUS_IGNORE);
    return found != 0;
  }

 private:
  // Neither case is refused, as MPI_Init gives the lowest level, and most such programs do work.
  void heed_thread_level() const {
    int level = MPI_THREAD_SINGLE;
    int is_main = 0;
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    const auto warn = [&](std::string_view cause, std::string_view needed) {
      if (rank_ == 0) {
        const std::string line = fmt::format(
            "capillon: warning: {}; start MPI by MPI_Init_thread with {}\n", cause, needed);
        static_cast<void>(std::fputs(line.c_str(), stderr));
      }
    };
    if (level < MPI_THREAD_FUNNELED) {
      if (thread_count() > 1) {
        warn("MPI allows no threads, so each rank runs on one", "MPI_THREAD_FUNNELED");
      }
      threads_allowed = false;
    }
    if (level < MPI_THREAD_SERIALIZED && is_main == 0) {
      warn("MPI allows calls only from the thread that has started it, but this is another",
           "MPI_THREAD_SERIALIZED");
    }
  }

  // MPI counts in int.
  template <class Byte, class Post>
  static void in_pieces(std::span<Byte> bytes, const Post& post) {
    do {
      const std::size_t count = std::min(bytes.size(), std::size_t{1} << 30U);
      post(bytes.data(), static_cast<int>(count));
      bytes = bytes.subspan(count);
    } while (!bytes.empty());
  }

  static bool complete(std::vector<MPI_Request>& requests) {
    int all = 0;
    MPI_Testall(static_cast<int>(requests.size()), requests.data(), &all, MPI_STATUSES_IGNORE);
    if (all != 0) {
      requests.clear();
    }
    return all != 0;
  }

  MPI_Comm own_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  int node_ = 0;
  bool has_abandoned_ = false;
  std::vector<MPI_Request> sends_;
  std::vector<MPI_Request> receives_;
};

/// Starts MPI if the program has not, and then also ends it when the program does.
class MpiWorld {
 public:
  MpiWorld(const MpiWorld&) = delete;
  MpiWorld(MpiWorld&&) = delete;
  MpiWorld& operator=(const MpiWorld&) = delete;
  MpiWorld& operator=(MpiWorld&&) = delete;

  [[nodiscard]] static std::shared_ptr<Group> group() {
    static const MpiWorld world;
    return world.group_;
  }

 private:
  MpiWorld() {
    MPI_Initialized(&found_started_);
    if (int provided = 0; found_started_ == 0) {
      // A solver may be used from any thread, but from one at a time.
      MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    }
    group_ = std::make_shared<Group>(std::make_unique<MpiNetwork>(MPI_COMM_WORLD));
  }

  // A rank that leaves while others still need it must not let them wait for ever.
  ~MpiWorld() {
    if (found_started_ != 0 || !MpiNetwork::running()) {
      return;
    }
    MPI_Request all_here = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &all_here);
    for (int passed = 0; passed == 0; MPI_Test(&all_here, &passed, MPI_STATUS_IGNORE)) {
      if (group_->is_called()) {
        static_cast<void>(
            std::fputs("capillon: a rank has ended while others wait for it\n", stderr));
        MPI_Abort(MPI_COMM_WORLD, 1);
      }
      std::this_thread::yield();
    }
    MPI_Finalize();
  }

  int found_started_ = 0;
  std::shared_ptr<Group> group_;
};

inline const bool world_is_mpi = (world_group = &MpiWorld::group) != nullptr;

}  // namespace capillon::detail

#endif
