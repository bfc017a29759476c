// Each policy behind a thin virtual wrapper. It is compiled once, whatever it is combined with, so
// compile time grows with the sum of the policies, not their product.
#pragma once

#include <capillon/model/policies.hpp>
#include <capillon/model/subcycling.hpp>

#include <cstdint>
#include <memory>
#include <vector>

namespace capillon::detail {

/// How an interface method lets the interface cross from level to level.
enum class Crossing : std::uint8_t {
  none,
  by_sweeps,     ///< it can take a step sweep by sweep, in time with the other levels
  by_level_set,  ///< it is a level set alone, which the other levels may change
};

template <int Dim>
struct InterfaceRole : Polymorphic {
  virtual void persist(const Archive<Dim>& archive) = 0;
  virtual void reset(State<Dim>& state) = 0;
  virtual void adopt_level_set(State<Dim>& state) = 0;
  virtual void advance(State<Dim>& state, double dt) = 0;
  virtual void update_level_set(State<Dim>& state) = 0;
  [[nodiscard]] virtual Crossing crossing() const = 0;
  /// With `Crossing::by_sweeps`.
  virtual void sweep(State<Dim>& state, SplitSweep which) = 0;
  /// With `Crossing::by_level_set`: takes over small changes to phi, and redistances it.
  virtual void reinitialise(State<Dim>& state, Reinitialisation how) = 0;
};

template <int Dim>
struct TensionRole : Polymorphic {
  virtual void persist(const Archive<Dim>& archive) = 0;
  virtual void add_force(State<Dim>& state) = 0;
};

/// The flow on all levels. A policy's `SubcycledScheme<Dim>` derives from this.
template <int Dim>
struct FlowRole : Polymorphic {
  virtual void persist(const Archive<Dim>& archive) = 0;
  virtual void reset(const Levels<Dim>& levels, const TimeStep& step) = 0;
  virtual void begin_step(const Levels<Dim>& levels, const Substep& substep) = 0;
  virtual void finish_step(const Levels<Dim>& levels, const Substep& substep) = 0;
  /// For level 0.
  virtual double stable_step(const Levels<Dim>& levels, double cfl) = 0;
  /// Carries its fields to new levels, which have no interface yet.
  virtual void regrid(const Levels<Dim>& levels, const Regridding<Dim>& regridding) = 0;

  // Only a flow whose levels take their own steps needs the rest.

  /// After the next finer level has caught up. `displacement` gets dt times the correction of the
  /// velocity with which the interface has moved.
  virtual void synchronise(const Levels<Dim>& /*levels*/, int /*level*/,
                           const SyncRequest& /*request*/,
                           FaceField<double, Dim>& /*displacement*/) {}
  /// Leaves every state's velocity and pressure up to date.
  virtual void finish_coarse_step(const Levels<Dim>& /*levels*/) {}
  /// Once regridded levels have their interface. Returns those that lack their force, each of which
  /// is then given to `take_force`.
  virtual std::vector<int> resume(const Levels<Dim>& /*levels*/) { return {}; }
  virtual void take_force(const Levels<Dim>& /*levels*/, int /*level*/) {}
};

template <class P, int Dim>
concept SubcycledFlowPolicy = requires { typename P::template SubcycledScheme<Dim>; };

template <class Scheme, int Dim>
void persist_scheme(Scheme& scheme, [[maybe_unused]] const Archive<Dim>& archive) {
  if constexpr (requires { scheme.persist(archive); }) {
    scheme.persist(archive);
  }
}

template <class P, int Dim>
class InterfaceWrapper final : public InterfaceRole<Dim> {
  using Scheme = SchemeOf<P, Dim>;
  static constexpr bool sweeps =
      requires(Scheme& scheme, State<Dim>& state) { scheme.sweep(state, SplitSweep{}); };
  static constexpr bool reinitialises = requires(Scheme& scheme, State<Dim>& state) {
    scheme.reinitialise(state, Reinitialisation{});
  };

 public:
  InterfaceWrapper(State<Dim>& state, const typename P::Options& given) : scheme_(state, given) {}
  void persist(const Archive<Dim>& archive) override { persist_scheme(scheme_, archive); }
  void reset(State<Dim>& state) override { scheme_.reset(state); }
  void adopt_level_set(State<Dim>& state) override {
    if constexpr (requires { scheme_.adopt_level_set(state); }) {
      scheme_.adopt_level_set(state);
    } else {
      scheme_.reset(state);
    }
  }
  void advance(State<Dim>& state, double dt) override { scheme_.advance(state, dt); }
  void update_level_set(State<Dim>& state) override { scheme_.update_level_set(state); }
  [[nodiscard]] Crossing crossing() const override {
    if (sweeps) {
      return Crossing::by_sweeps;
    }
    return reinitialises ? Crossing::by_level_set : Crossing::none;
  }
  void sweep(State<Dim>& state, [[maybe_unused]] SplitSweep which) override {
    if constexpr (sweeps) {
      scheme_.sweep(state, which);
    }
  }
  void reinitialise(State<Dim>& state, [[maybe_unused]] Reinitialisation how) override {
    if constexpr (reinitialises) {
      scheme_.reinitialise(state, how);
    }
  }

 private:
  Scheme scheme_;
};

template <class P, int Dim>
class TensionWrapper final : public TensionRole<Dim> {
 public:
  TensionWrapper(State<Dim>& state, const typename P::Options& given) : scheme_(state, given) {}
  void persist(const Archive<Dim>& archive) override { persist_scheme(scheme_, archive); }
  void add_force(State<Dim>& state) override { scheme_.add_force(state); }

 private:
  SchemeOf<P, Dim> scheme_;
};

/// The grids for which a flow policy is compiled.
enum class Grids : std::uint8_t { uniform, any };

/// A `Scheme` sees the state of the only level, and an `AdaptiveScheme` all levels.
template <class Scheme, int Dim, Grids For>
class FlowWrapper final : public FlowRole<Dim> {
  static auto& seen(const Levels<Dim>& levels) {
    if constexpr (For == Grids::uniform) {
      return levels[0];
    } else {
      return levels;
    }
  }

 public:
  template <class Options>
  FlowWrapper(const Levels<Dim>& levels, const Options& given) : scheme_(seen(levels), given) {}
  void persist(const Archive<Dim>& archive) override { persist_scheme(scheme_, archive); }
  void reset(const Levels<Dim>& levels, const TimeStep& step) override {
    scheme_.reset(seen(levels), step);
  }
  void begin_step(const Levels<Dim>& levels, const Substep& substep) override {
    scheme_.begin_step(seen(levels), substep.step);
  }
  void finish_step(const Levels<Dim>& levels, const Substep& substep) override {
    scheme_.finish_step(seen(levels), substep.step);
  }
  double stable_step(const Levels<Dim>& levels, double cfl) override {
    return scheme_.stable_step(seen(levels), cfl);
  }
  void regrid(const Levels<Dim>& levels, const Regridding<Dim>& regridding) override {
    if constexpr (For == Grids::any) {
      scheme_.regrid(levels, regridding);
    }
  }

 private:
  Scheme scheme_;
};

// Declaring one of these `extern template` keeps that policy's code out of a source file.

template <class P, int Dim>
std::unique_ptr<InterfaceRole<Dim>> make_interface(State<Dim>& start,
                                                   const typename P::Options& options) {
  return std::make_unique<InterfaceWrapper<P, Dim>>(start, options);
}

template <class P, int Dim>
std::unique_ptr<TensionRole<Dim>> make_tension(State<Dim>& start,
                                               const typename P::Options& options) {
  return std::make_unique<TensionWrapper<P, Dim>>(start, options);
}

template <class P, int Dim>
std::unique_ptr<FlowRole<Dim>> make_flow(const Levels<Dim>& start,
                                         const typename P::Options& options) {
  return std::make_unique<FlowWrapper<SchemeOf<P, Dim>, Dim, Grids::uniform>>(start, options);
}

template <class P, int Dim>
std::unique_ptr<FlowRole<Dim>> make_refined_flow(const Levels<Dim>& start,
                                                 const typename P::Options& options) {
  if constexpr (AdaptiveFlowPolicy<P, Dim>) {
    using Scheme = typename P::template AdaptiveScheme<Dim>;
    return std::make_unique<FlowWrapper<Scheme, Dim, Grids::any>>(start, options);
  } else {
    return std::make_unique<typename P::template SubcycledScheme<Dim>>(start, options);
  }
}

}  // namespace capillon::detail
