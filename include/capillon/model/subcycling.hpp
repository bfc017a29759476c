// What a flow scheme and the solver tell each other when every level takes its own steps.
#pragma once

#include <capillon/amr/gap_history.hpp>
#include <capillon/model/roles.hpp>

#include <cstdint>
#include <optional>

namespace capillon::detail {

/// The steps that bring two levels into agreement. A test of one leaves it out.
enum class SyncStep : std::uint8_t {
  average_down,
  advective_reflux,
  viscous_reflux,
  mac_projection,
  nodal_projection,
  redistancing,
  curvature,
};

struct SyncRequest {
  double dt = 0;  ///< of the coarse level
  std::optional<SyncStep> omitted{};

  [[nodiscard]] bool takes(SyncStep step) const { return omitted != step; }
};

/// One level's step, and its place within that of the level below.
struct Substep {
  int level = 0;
  TimeStep step{};
  StepPart part{};
};

/// Adds to `change` minus displacement . grad q, by central differences. The ghosts of q are
/// filled.
template <int Dim>
void displace(const Geometry<Dim>& geometry, const FaceField<double, Dim>& displacement,
              const Field<double, Dim>& q, Field<double, Dim>& change) {
  for_each_tile(q.layout(), [&](const Tile<Dim>& tile) {
    for_each_site(tile, tile.cells,
                  [inverse = Vec<Dim>(geometry.spacing().cwiseInverse()),
                   metric = geometry.metric(), s = views(displacement, tile), value = q.view(tile),
                   out = change.view(tile)](const Site<Dim>& i) {
                    double sum = 0;
                    for_each_axis<Dim>([&](auto d) {
                      const Site<Dim> j = i.next(d);
                      sum += inverse[d] *
                             (s[d][j] * metric.face(d, j) * (value[j] - value[i]) +
                              s[d][i] * metric.face(d, i) * (value[i] - value[i.previous(d)]));
                    });
                    out[i] -= sum / (2 * metric.cell(i));
                  });
  });
}

/// A flow policy's `SubcycledScheme<Dim>` derives from this, and is constructed from the levels and
/// the policy's options.
template <int Dim>
struct SubcycledFlowRole : Role {
  virtual void persist(const Archive<Dim>& archive) = 0;
  virtual void reset(const Levels<Dim>& levels, const TimeStep& step) = 0;
  virtual void begin_step(const Levels<Dim>& levels, const Substep& substep) = 0;
  virtual void finish_step(const Levels<Dim>& levels, const Substep& substep) = 0;
  /// After the next finer level has caught up. `displacement` gets dt times the correction of the
  /// velocity with which the interface has moved.
  virtual void synchronise(const Levels<Dim>& levels, int level, const SyncRequest& request,
                           FaceField<double, Dim>& displacement) = 0;
  /// After a step of level 0: leaves every state's velocity and pressure up to date.
  virtual void settle(const Levels<Dim>& levels) = 0;
  /// For level 0.
  virtual double stable_step(const Levels<Dim>& levels, double cfl) = 0;
  /// Carries its fields. `resume` follows, once the new states have their interface.
  virtual void regrid(const Levels<Dim>& levels, const Regridding<Dim>& regridding) = 0;
  /// `update_force(level)` finds the force on a level that is new.
  virtual void resume(const Levels<Dim>& levels, const std::function<void(int)>& update_force) = 0;
};

template <class P, int Dim>
concept SubcycledFlowPolicy = requires { typename P::template SubcycledScheme<Dim>; };

template <class P, int Dim>
std::unique_ptr<SubcycledFlowRole<Dim>> make_subcycled_flow(const Levels<Dim>& levels,
                                                            const typename P::Options& options) {
  return std::make_unique<typename P::template SubcycledScheme<Dim>>(levels, options);
}

}  // namespace capillon::detail
