// The settings of a simulation that belong to no policy.
#pragma once

#include <capillon/amr/regrid.hpp>
#include <capillon/amr/tagging.hpp>
#include <capillon/model/levels.hpp>
#include <capillon/solver/time_step.hpp>

#include <cstdint>
#include <optional>

#pragma push_macro("interface")  // <windows.h> defines it
#undef interface

namespace capillon {

template <int Dim>
struct AmrOptions {
  int levels = 0;  ///< the most refinements above the domain's cells
  int ratio = RegridOptions{}.ratio;
  /// Left out, it is the vorticity, and with `InterfaceLevel::any` the interface as well.
  std::optional<Tagging<Dim>> tagging{};
  InterfaceLevel interface = InterfaceLevel::finest;
  int interval = 4;  ///< the steps between looks at the tags
  int buffer = 1;    ///< the cells around a tagged one that are refined with it
  int blocking = Dim == 2 ? 8 : 4;
  int max_patch_size = RegridOptions{}.max_patch_size;  ///< of the refined levels
  double fill = RegridOptions{}.fill;
  std::int64_t max_cells = std::int64_t{1} << 32;  ///< on all levels, covered or not

  /// The field `interface`, for code in which that word is a macro.
  [[nodiscard]] InterfaceLevel& interface_level() { return interface; }
  [[nodiscard]] const InterfaceLevel& interface_level() const { return interface; }
};

template <int Dim>
struct SimulationOptions {
  TimeOptions time{};
  int max_patch_size = 0;  ///< cells along any axis of a patch; 0 to suit the number of ranks
  AmrOptions<Dim> amr{};
  std::optional<Communicator> communicator{};  ///< left out, it is `Communicator::world()`
};

namespace detail {

template <int Dim>
RegridOptions regrid_options(const AmrOptions<Dim>& amr) {
  return {amr.levels, amr.ratio, amr.blocking, amr.max_patch_size, amr.fill};
}

template <int Dim>
CAPILLON_COLD void validate(const AmrOptions<Dim>& options, const Index<Dim>& cells) {
  validate(regrid_options(options), cells);
  require(options.interval >= 1 && options.interval <= 64,
          "amr.interval must be between 1 and 64, but is {}", options.interval);
  require(options.buffer >= 0 && options.buffer <= 64,
          "amr.buffer must be between 0 and 64, but is {}", options.buffer);
  require(options.max_cells >= 1, "amr.max_cells must be at least 1, but is {}", options.max_cells);
}

}  // namespace detail
}  // namespace capillon

#pragma pop_macro("interface")
