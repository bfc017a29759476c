// Refluxing (Berger and Colella, J. Comput. Phys. 82 (1989) 64). Two levels that each advance with
// their own fluxes disagree on what crossed the boundary between them. The register gathers the
// difference, and gives it to the coarse cells outside, which makes the pair conservative.
#pragma once

#include <capillon/amr/transfer.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

namespace capillon {

/// A flux per area through a face: `flux(axis, patch, face)`.
template <class F, int Dim>
concept FaceFlux = std::invocable<const F&, int, int, const Index<Dim>&>;

template <int Dim>
class FluxRegister {
 public:
  FluxRegister(std::shared_ptr<const LevelTransfer<Dim>> transfer,
               const Geometry<Dim>& coarse_geometry)
      : transfer_(std::move(transfer)),
        geometry_(coarse_geometry),
        excess_(transfer_->internal().boundary().faces().size()) {}

  /// Notes that the coarse level has moved `dt` times a flux, per area, along the axis of its
  /// faces.
  void add_coarse(const Field<double, Dim>& flux, double dt) {
    add_coarse(as_function(flux, transfer_->coarse()), dt);
  }

  /// The same for the fine level. The flux is given on all faces of each patch's cells.
  void add_fine(const Field<double, Dim>& flux, double dt) {
    add_fine(as_function(flux, transfer_->fine()), dt);
  }

  /// The same two for the faces along all axes, from a function.
  template <FaceFlux<Dim> Flux>
  void add_coarse(const Flux& flux, double dt) {
    const auto flux_at = transfer_->internal().boundary().fetch(
        detail::at_face, [&](const detail::CoarseFineFace<Dim>& face) -> double {
          return flux(face.axis, face.patch, face.index);
        });
    auto excess = excess_.begin();
    for (const detail::CoarseFineFace<Dim>& face : transfer_->internal().boundary().faces()) {
      *excess++ -= dt * flux_at(face);
    }
  }

  template <FaceFlux<Dim> Flux>
  void add_fine(const Flux& flux, double dt) {
    const int ratio = transfer_->ratio();
    auto excess = excess_.begin();
    for (const detail::CoarseFineFace<Dim>& face : transfer_->internal().boundary().faces()) {
      int child = -1;
      *excess++ += dt * transfer_->internal().boundary().mean(face, [&](std::ptrdiff_t) {
        ++child;
        return flux(face.axis, face.inner_patch,
                    face.inner_index.shifted((face.axis + 1) % Dim, child % ratio)
                        .shifted((face.axis + 2) % Dim, child / ratio));
      });
    }
  }

  /// Corrects a coarse field as if it had moved with the fine fluxes, and empties the register.
  void reflux(Field<double, Dim>& coarse) {
    detail::require(coarse.layout() == transfer_->coarse() && coarse.location() == Location::cell(),
                    "refluxing needs a field in the cells of the coarse level");
    const detail::CoarseFineBoundary<Dim>& boundary = transfer_->internal().boundary();
    const auto metric = geometry_.metric();
    boundary.add_to(coarse, [&](const detail::CoarseFineFace<Dim>& face) {
      const Site<Dim> cell{Index<Dim>{}.shifted(0, face.column)};
      const double area = metric.face(face.axis, face.site());
      return -face.inward * excess_[&face - boundary.faces().data()] * area /
             (metric.cell(cell) * geometry_.spacing()[face.axis]);
    });
    std::ranges::fill(excess_, 0);
  }

 private:
  static auto as_function(const Field<double, Dim>& flux, const Layout<Dim>& layout) {
    detail::require(flux.layout() == layout && flux.location() != Location::cell(),
                    "a flux must stand on the faces of its level");
    return [&flux](int axis, int patch, const Index<Dim>& face) {
      return flux.location() == Location::face(axis) ? flux.view(patch)(face) : 0;
    };
  }

  std::shared_ptr<const LevelTransfer<Dim>> transfer_;
  Geometry<Dim> geometry_;
  std::vector<double> excess_;  // fine less coarse, towards the high end, per area
};

}  // namespace capillon
