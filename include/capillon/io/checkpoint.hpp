// A simulation in one file, from which it goes on bit for bit.
#pragma once

#include <capillon/io/checkpoint/loader.hpp>
#include <capillon/io/checkpoint/saver.hpp>
#include <capillon/io/checkpoint/setup.hpp>
#include <capillon/solver/simulation.hpp>

#include <filesystem>
#include <string_view>

namespace capillon {
namespace detail {

template <int Dim>
class Checkpoints {
 public:
  static void save(const Simulation<Dim>& simulation, const std::filesystem::path& path,
                   std::string_view label) {
    const auto fill = [&](SharedFile& file) {
      CheckpointSaver<Dim> saver(file, simulation.hierarchy(), setup_of(simulation, label).index());
      simulation.save(Archive<Dim>(saver));
      saver.finish();
    };
    write_whole(path, fill, simulation.communicator(), Survives::loss_of_power);
    simulation.checkpoint_folder_ = path.parent_path().string();
  }

  static void load(Simulation<Dim>& simulation, const std::filesystem::path& path,
                   std::string_view label) {
    const Communicator ranks = simulation.communicator();
    std::unique_ptr<CheckpointFile<>> file;
    std::unique_ptr<CheckpointLoader<Dim>> loader;
    try {
      ranks.together([&] {
        file = std::make_unique<CheckpointFile<>>(path, ranks);
        setup_of(simulation, label).require_same(file->index());
        loader = std::make_unique<CheckpointLoader<Dim>>(*file, simulation.layout().domain());
        file->verify(ranks);
      });
      simulation.restore(loader->levels(), Archive<Dim>(*loader));
    } catch (const Error& error) {
      throw InputError(
          fmt::format("the checkpoint {} is refused: {}", path.string(), error.what()));
    }
    simulation.checkpoint_folder_ = path.parent_path().string();
  }

  /// Whether the simulation has last been saved to this folder, or loaded from it.
  static bool belongs_to(const Simulation<Dim>& simulation, const std::filesystem::path& folder) {
    std::error_code error;
    return simulation.checkpoint_folder_ &&
           std::filesystem::equivalent(std::filesystem::path(".") / *simulation.checkpoint_folder_,
                                       "." / folder, error);
  }

 private:
  CAPILLON_COLD static CheckpointSetup<> setup_of(const Simulation<Dim>& simulation,
                                                  std::string_view label) {
    CheckpointSetup<> setup;
    setup.add_problem(simulation.problem());
    setup.add("label", label);
    setup.add("method.interface", simulation.method_names_[0]);
    setup.add("method.tension", simulation.method_names_[1]);
    setup.add("method.flow", simulation.method_names_[2]);
    setup.add("the methods' ghost cells", fmt::format("{}", simulation.layout().ghosts()));
    setup.add("amr.levels", simulation.most_levels_);
    if (simulation.adaptive()) {
      setup.add("amr.ratio", simulation.ratio_);
      setup.add("amr.interface",
                simulation.interface_level_ == InterfaceLevel::any ? "any" : "finest");
    }
    return setup;
  }
};

}  // namespace detail

/// The file appears whole or not at all; a failure is an `OutputError`. A label tells apart
/// problems that differ only in their functions, such as a body force.
template <int Dim>
void save_checkpoint(const Simulation<Dim>& simulation, const std::filesystem::path& path,
                     std::string_view label = {}) {
  detail::Checkpoints<Dim>::save(simulation, path, label);
}

/// Replaces the state of a simulation of the same problem, methods and label, on any ranks and
/// patches. References to its fields end. A file that is damaged, newer or of another problem is
/// refused by an `InputError` before anything has changed.
template <int Dim>
void load_checkpoint(Simulation<Dim>& simulation, const std::filesystem::path& path,
                     std::string_view label = {}) {
  detail::Checkpoints<Dim>::load(simulation, path, label);
}

}  // namespace capillon
