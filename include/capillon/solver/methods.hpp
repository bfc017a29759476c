// The choice of policies, made at compile time or at run time. Each policy is compiled once behind
// a thin virtual wrapper, so compile time grows with the sum of the policies, not their product.
#pragma once

#include <capillon/model/policies.hpp>

#include <algorithm>
#include <functional>
#include <memory>

namespace capillon {
namespace detail {

class Role {
 public:
  Role() = default;
  Role(const Role&) = delete;
  Role(Role&&) = delete;
  Role& operator=(const Role&) = delete;
  Role& operator=(Role&&) = delete;
  virtual ~Role() = default;
};

template <int Dim>
struct InterfaceRole : Role {
  virtual void reset(State<Dim>& state) = 0;
  virtual void advance(State<Dim>& state, double dt) = 0;
  virtual void update_level_set(State<Dim>& state) = 0;
};

template <int Dim>
struct TensionRole : Role {
  virtual void add_force(State<Dim>& state) = 0;
};

template <int Dim>
struct FlowRole : Role {
  virtual void reset(State<Dim>& state, const TimeStep& step) = 0;
  virtual void begin_step(State<Dim>& state, const TimeStep& step) = 0;
  virtual void finish_step(State<Dim>& state, const TimeStep& step) = 0;
  virtual double stable_step(State<Dim>& state, double cfl) = 0;
};

// Declaring one of these three `extern template` keeps that policy's code out of a source file.

template <class P, int Dim>
std::unique_ptr<InterfaceRole<Dim>> make_interface(State<Dim>& start,
                                                   const typename P::Options& options) {
  struct Wrapper final : InterfaceRole<Dim> {
    Wrapper(State<Dim>& state, const typename P::Options& given) : scheme(state, given) {}
    void reset(State<Dim>& state) override { scheme.reset(state); }
    void advance(State<Dim>& state, double dt) override { scheme.advance(state, dt); }
    void update_level_set(State<Dim>& state) override { scheme.update_level_set(state); }
    SchemeOf<P, Dim> scheme;
  };
  return std::make_unique<Wrapper>(start, options);
}

template <class P, int Dim>
std::unique_ptr<TensionRole<Dim>> make_tension(State<Dim>& start,
                                               const typename P::Options& options) {
  struct Wrapper final : TensionRole<Dim> {
    Wrapper(State<Dim>& state, const typename P::Options& given) : scheme(state, given) {}
    void add_force(State<Dim>& state) override { scheme.add_force(state); }
    SchemeOf<P, Dim> scheme;
  };
  return std::make_unique<Wrapper>(start, options);
}

template <class P, int Dim>
std::unique_ptr<FlowRole<Dim>> make_flow(State<Dim>& start, const typename P::Options& options) {
  struct Wrapper final : FlowRole<Dim> {
    Wrapper(State<Dim>& state, const typename P::Options& given) : scheme(state, given) {}
    void reset(State<Dim>& state, const TimeStep& step) override { scheme.reset(state, step); }
    void begin_step(State<Dim>& state, const TimeStep& step) override {
      scheme.begin_step(state, step);
    }
    void finish_step(State<Dim>& state, const TimeStep& step) override {
      scheme.finish_step(state, step);
    }
    double stable_step(State<Dim>& state, double cfl) override {
      return scheme.stable_step(state, cfl);
    }
    SchemeOf<P, Dim> scheme;
  };
  return std::make_unique<Wrapper>(start, options);
}

template <class AnyRole, int Dim>
struct Choice {
  std::function<std::unique_ptr<AnyRole>(State<Dim>&)> make;
  int ghost_cells = 0;
};

}  // namespace detail

template <int Dim>
  requires Dimension<Dim>
class Simulation;

/// One policy for each role, with its options.
template <int Dim>
class Methods {
 public:
  template <InterfacePolicy<Dim> P>
  Methods& set_interface(const typename P::Options& options = {}) {
    interface_ = {
        [options](State<Dim>& state) { return detail::make_interface<P>(state, options); },
        P::ghost_cells};
    max_cfl_ = P::max_cfl;
    return *this;
  }

  template <TensionPolicy<Dim> P>
  Methods& set_tension(const typename P::Options& options = {}) {
    tension_ = {[options](State<Dim>& state) { return detail::make_tension<P>(state, options); },
                P::ghost_cells};
    tension_reads_ = P::reads;
    return *this;
  }

  template <FlowPolicy<Dim> P>
  Methods& set_flow(const typename P::Options& options = {}) {
    flow_ = {[options](State<Dim>& state) { return detail::make_flow<P>(state, options); },
             P::ghost_cells};
    return *this;
  }

  /// The most that any of the policies needs, and the two that the diagnostics do.
  [[nodiscard]] int ghost_cells() const {
    return std::max({2, interface_.ghost_cells, tension_.ghost_cells, flow_.ghost_cells});
  }

 private:
  friend class Simulation<Dim>;

  detail::Choice<detail::InterfaceRole<Dim>, Dim> interface_;
  detail::Choice<detail::TensionRole<Dim>, Dim> tension_;
  detail::Choice<detail::FlowRole<Dim>, Dim> flow_;
  double max_cfl_ = 0;
  InterfaceData tension_reads_ = InterfaceData::fraction;
};

}  // namespace capillon
