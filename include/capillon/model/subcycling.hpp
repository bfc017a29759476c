// What a flow scheme and the solver tell each other when every level takes its own steps.
#pragma once

#include <capillon/amr/ghost_history.hpp>
#include <capillon/model/policies.hpp>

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

}  // namespace capillon::detail
