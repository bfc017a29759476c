// The checkpoints of a run in one folder: `checkpoint_STEP.ckpt`, of which the last two are kept.
#pragma once

#include <capillon/core/sort.hpp>
#include <capillon/io/checkpoint.hpp>
#include <capillon/solver/run.hpp>

#include <charconv>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace capillon {
namespace detail {

inline std::filesystem::path checkpoint_path(const std::filesystem::path& folder,
                                             std::int64_t step) {
  return folder / fmt::format("checkpoint_{:08}.ckpt", step);
}

/// The steps for which a folder has the name of a checkpoint with this ending, in order.
CAPILLON_COLD inline std::vector<std::int64_t> checkpoint_steps(const std::filesystem::path& folder,
                                                                std::string_view ending = "") {
  std::vector<std::int64_t> steps;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator("." / folder, error)) {
    const std::string name = entry.path().filename().string();
    std::int64_t step = -1;
    std::from_chars(name.data() + (name.find('_') + 1), name.data() + name.size(), step);
    if (step >= 0 && name == checkpoint_path({}, step).string().append(ending)) {
      steps.push_back(step);
    }
  }
  sort_by(steps.data(), steps.size());
  return steps;
}

}  // namespace detail

/// The checkpoints in a folder, the oldest first. They are not opened.
[[nodiscard]] inline std::vector<std::filesystem::path> list_checkpoints(
    const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> paths;
  for (const std::int64_t step : detail::checkpoint_steps(folder)) {
    paths.push_back(detail::checkpoint_path(folder, step));
  }
  return paths;
}

struct RestartReport {
  std::filesystem::path loaded;
  std::vector<std::string> refusals;  ///< of the newer ones, each with its cause
};

/// Loads the newest checkpoint of a folder that is not refused. Throws `InputError` if none is
/// left.
template <int Dim>
CAPILLON_COLD RestartReport restart(Simulation<Dim>& simulation,
                                    const std::filesystem::path& folder,
                                    std::string_view label = {}) {
  std::vector<std::int64_t> steps;
  simulation.communicator().together([&] {
    steps = simulation.communicator().is_root() ? detail::checkpoint_steps(folder) : steps;
  });
  simulation.communicator().gather(steps);
  detail::require(!steps.empty(), "there is no checkpoint in {} to restart from", folder.string());
  RestartReport report;
  for (; !steps.empty(); steps.pop_back()) {
    report.loaded = detail::checkpoint_path(folder, steps.back());
    try {
      load_checkpoint(simulation, report.loaded, label);
      return report;
    } catch (const InputError& error) {
      report.refusals.emplace_back(error.what());
    }
  }
  throw InputError(detail::joined(report.refusals, std::ssize(report.refusals), "; "));
}

/// What becomes of the checkpoints that another run has left in the folder.
enum class EarlierRun : std::uint8_t {
  protect,    ///< the new run is refused
  overwrite,  ///< they are removed as it starts
};

struct CheckpointOptions {
  EarlierRun earlier_run = EarlierRun::protect;
  std::string label{};
};

namespace detail {

class CheckpointWriter {
 public:
  CheckpointWriter(std::filesystem::path folder, std::optional<Schedule> schedule,
                   CheckpointOptions options)
      : folder_(std::move(folder)), schedule_(schedule), options_(std::move(options)) {}

  [[nodiscard]] Schedule schedule() const { return schedule_.value_or(at_start_and_end()); }

  template <int Dim>
  CAPILLON_COLD void check(const Simulation<Dim>& simulation) const {
    require(options_.earlier_run == EarlierRun::overwrite || is_ours(simulation) ||
                list_checkpoints(folder_).empty(),
            "{} holds the checkpoints of an earlier run: restart from them, ask to "
            "overwrite them, or choose another folder",
            folder_.string());
  }

  template <int Dim>
  CAPILLON_COLD void start(const Simulation<Dim>& simulation, const RunOptions& /*options*/) {
    const bool ours = is_ours(simulation);
    if (!ours && simulation.communicator().is_root()) {
      for (const auto& path : list_checkpoints(folder_)) {
        remove(path);
      }
    }
    saved_step_ = ours && simulation.just_restored() ? simulation.steps() : -1;
    save_ = [this, &simulation] { save(simulation); };
  }

  template <int Dim>
  void operator()(const Simulation<Dim>& simulation) {
    if (schedule_) {
      if (!save_) {
        simulation.communicator().together([&] { check(simulation); });
        start(simulation, {});
      }
      save(simulation);
    }
  }

  void finish(Outcome outcome) {
    const auto save_now = std::exchange(save_, nullptr);
    if (outcome == Outcome::stopped) {
      save_now();
    }
  }

 private:
  template <int Dim>
  [[nodiscard]] bool is_ours(const Simulation<Dim>& simulation) const {
    return Checkpoints<Dim>::belongs_to(simulation, folder_);
  }

  template <int Dim>
  CAPILLON_COLD void save(const Simulation<Dim>& simulation) {
    if (simulation.steps() == saved_step_) {
      return;
    }
    save_checkpoint(simulation, checkpoint_path(folder_, simulation.steps()), options_.label);
    const std::int64_t previous = std::exchange(saved_step_, simulation.steps());
    simulation.communicator().together([&] {
      if (simulation.communicator().is_root()) {
        prune(previous);
      }
    });
  }

  // The one that is kept beside the new one is known to be whole, if any is.
  CAPILLON_COLD void prune(std::int64_t previous) const {
    std::vector<std::int64_t> older = checkpoint_steps(folder_);
    std::erase_if(older, [&](std::int64_t step) { return step >= saved_step_; });
    for (const std::int64_t step : older) {
      if (step != (previous >= 0 ? previous : older.back())) {
        remove(checkpoint_path(folder_, step));
      }
    }
    for (const std::int64_t step : checkpoint_steps(folder_, unfinished)) {
      remove(checkpoint_path(folder_, step) += unfinished);
    }
  }

  static void remove(const std::filesystem::path& path) {
    if (std::error_code error; !std::filesystem::remove(path, error) && error) {
      throw OutputError(fmt::format("cannot remove {}: {}", path.string(), error.message()));
    }
  }

  std::filesystem::path folder_;
  std::optional<Schedule> schedule_;
  CheckpointOptions options_;
  std::function<void()> save_;  // set during a run
  std::int64_t saved_step_ = -1;
};

}  // namespace detail

/// An observer that writes checkpoints to a folder: by the schedule, and when the run is stopped.
/// Without a schedule, it writes only then.
[[nodiscard]] inline detail::CheckpointWriter write_checkpoints(std::filesystem::path folder,
                                                                std::optional<Schedule> schedule,
                                                                CheckpointOptions options = {}) {
  return {std::move(folder), schedule, std::move(options)};
}

}  // namespace capillon
