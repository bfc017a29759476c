// Each policy behind a thin virtual wrapper. It is compiled once, whatever it is combined with, so
// compile time grows with the sum of the policies, not their product.
#pragma once

#include <capillon/model/policies.hpp>

#include <memory>

namespace capillon::detail {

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
  virtual void adopt_level_set(State<Dim>& state) = 0;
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
    void adopt_level_set(State<Dim>& state) override {
      if constexpr (requires { scheme.adopt_level_set(state); }) {
        scheme.adopt_level_set(state);
      } else {
        scheme.reset(state);
      }
    }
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

}  // namespace capillon::detail
