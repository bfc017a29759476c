// The folder of a run, and whether the run may start there.
#pragma once

#include <capillon/capillon.hpp>

#include "execute.hpp"

#include <filesystem>
#include <fstream>

namespace run_case {

/// Marks the folder until the first checkpoint is whole, so that a run killed before then can be
/// told from a folder that was never run in.
class RunFolder {
 public:
  RunFolder(const Request& request, bool has_checkpoints, capillon::Communicator ranks)
      : ranks_(std::move(ranks)), folder_(request.folder), mark_(folder_ / "starting") {
    std::error_code error;
    const bool found = !capillon::list_checkpoints(folder_).empty();
    const bool marked = std::filesystem::exists(mark_, error);
    if (request.start == Start::anew && found) {
      throw capillon::InputError(
          fmt::format("{} holds the checkpoints of an earlier run: give --restart to go on from "
                      "them, --overwrite to replace them, or another --out",
                      request.folder));
    }
    if (request.start == Start::restart && !found && !marked) {
      throw capillon::InputError(
          fmt::format("there is no checkpoint in {} to restart from", request.folder));
    }
    resumes_ = ranks_.any(request.start == Start::restart && found);
    if (ranks_.is_root() && has_checkpoints && !resumes_ && !marked) {
      for (auto path = folder_; !path.empty() && !std::filesystem::exists(path, error) && !error;
           path = path.parent_path()) {
        made_.push_back(path);
      }
      made_.insert(made_.begin(), mark_);
      std::filesystem::create_directories(folder_, error);
      std::ofstream{mark_};  // A failure shows when the results are written.
    }
  }

  [[nodiscard]] bool resumes() const { return resumes_; }

  /// After a checkpoint has been written or read.
  void unmark() const {
    if (std::error_code error; ranks_.is_root()) {
      std::filesystem::remove(mark_, error);
    }
  }

  /// Takes back what this has made, for a run that never starts.
  void withdraw() const {
    for (std::error_code error; const std::filesystem::path& path : made_) {
      std::filesystem::remove(path, error);
    }
  }

 private:
  capillon::Communicator ranks_;
  std::filesystem::path folder_;
  std::filesystem::path mark_;
  std::vector<std::filesystem::path> made_;
  bool resumes_ = false;
};

}  // namespace run_case
