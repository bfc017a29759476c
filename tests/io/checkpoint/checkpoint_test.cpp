#include "support/folder.hpp"
#include "support/ranks.hpp"
#include "support/setups.hpp"
#include "support/support.hpp"

namespace {

// Hard case 14. The restored solver has taken a step of its own, which must leave no trace.
template <int Dim>
void check_continuation(const Setup<Dim>& setup, int half) {
  const TemporaryFolder folder;
  cp::Simulation<Dim> unbroken = setup.on({}, 0);
  for (const char* name : {"start", "middle"}) {
    cp::save_checkpoint(unbroken, folder.path() / name);
    const std::uint64_t before = digest(unbroken);
    take_steps(unbroken, half);

    cp::Simulation<Dim> restored = setup.on({}, 0);
    restored.step();
    cp::load_checkpoint(restored, folder.path() / name);
    INFO(setup.name << ", from the " << name);
    CHECK(digest(restored) == before);
    take_steps(restored, half);
    CHECK(digest(restored) == digest(unbroken));
  }
}

template <int Dim>
std::string refusal(cp::Simulation<Dim>& simulation, const std::filesystem::path& path,
                    std::string_view label = {}) {
  try {
    cp::load_checkpoint(simulation, path, label);
  } catch (const cp::InputError& error) {
    return error.what();
  }
  return "";
}

// A flow that counts its steps.
struct Counting {
  struct Options {};
  static constexpr int ghost_cells = 2;

  template <int Dim>
  struct Scheme {
    Scheme(cp::State<Dim>& state, const Options& /*options*/) : sum(state.layout) {}
    void reset(cp::State<Dim>& /*state*/, const cp::TimeStep& /*step*/) {}
    void begin_step(cp::State<Dim>& /*state*/, const cp::TimeStep& /*step*/) { ++count; }
    void finish_step(cp::State<Dim>& state, const cp::TimeStep& /*step*/) {
      state.pressure.at({}) = sum.at({}) += count;
    }
    double stable_step(cp::State<Dim>& /*state*/, double /*cfl*/) { return 1; }
    void persist(const cp::Archive<Dim>& archive) {
      archive("count", count);
      archive("sum", sum);
    }

    int count = 0;
    cp::Field<double, Dim> sum;
  };
};

}  // namespace

TEST_CASE("A restored run goes on bit for bit") {
  const auto setups = all_setups<2>();
  for (std::size_t k = 0; k < setups.size(); k += 7) {
    check_continuation(setups[k], 2);
  }
}

TEMPLATE_TEST_CASE_SIG("A restored run goes on bit for bit with every method", "[slow]",
                       ((int Dim), Dim), 2, 3) {
  for (const Setup<Dim>& setup : all_setups<Dim>()) {
    check_continuation(setup, Dim == 2 && setup.options.amr.levels == 0 ? 50 : 6);
  }
}

TEMPLATE_TEST_CASE_SIG("100 steps equal 50, a restart and 50 more, with every method", "[.][long]",
                       ((int Dim), Dim), 2, 3) {
  for (const Setup<Dim>& setup : all_setups<Dim>()) {
    check_continuation(setup, 50);
  }
}

TEST_CASE("A user's policy goes into a checkpoint through persist") {
  const Setup<2> setup{"", small_bubble<2>(8), all_methods<2>()[0].methods.set_flow<Counting>()};
  check_continuation(setup, 3);
}

TEST_CASE("A checkpoint goes on with other ranks and patches", "[slow]") {
  const auto setups = all_setups<2>();
  for (std::size_t k = 0; k < setups.size(); ++k) {
    const TemporaryFolder folder;
    struct Result {
      std::uint64_t digest = 0;
      double energy = 0;
    };
    const auto run = [&](int count, int patch_size, bool writes) {
      return on_ranks<Result>(count, [&](const cp::Communicator& ranks) {
        cp::Simulation<2> simulation = setups[k].on(ranks, patch_size);
        if (writes) {
          take_steps(simulation, 2);
          cp::save_checkpoint(simulation, folder.path() / "a");
        } else {
          cp::load_checkpoint(simulation, folder.path() / "a");
        }
        take_steps(simulation, 2);
        return Result{digest(simulation), cp::diagnose(simulation).kinetic_energy};
      })[0];
    };
    INFO(setups[k].name);
    const Result unbroken = run(k % 2 == 0 ? 1 : 3, 12, true);
    CHECK(run(2, 12, false).digest == unbroken.digest);
    CHECK(relative_error(run(k % 2 == 0 ? 3 : 1, 0, false).energy, unbroken.energy) < 1e-5);
  }
}

TEST_CASE("A damaged checkpoint is refused with the cause, and changes nothing") {
  const TemporaryFolder folder;
  const auto path = folder.path() / "a";
  cp::Simulation<2> simulation(small_bubble<2>(6), all_methods<2>()[0].methods);
  cp::save_checkpoint(simulation, path);
  const std::string whole = read_file(path);
  simulation.step();
  const std::uint64_t before = digest(simulation);
  const auto refusal_of = [&](const std::string& bytes) {
    cp::detail::write_text(path, bytes);
    return refusal(simulation, path);
  };
  for (std::size_t at = 0; at < whole.size(); at += at < 40 ? 1 : 97) {
    INFO("byte " << at);
    REQUIRE_THAT(refusal_of(whole.substr(0, at)), mentions("truncated"));
    std::string changed = whole;
    changed[at] = static_cast<char>(changed[at] + 50);
    REQUIRE_THAT(refusal_of(changed), mentions(at >= 8 && at < 12 ? "newer" : "corrupt"));
  }
  CHECK_THAT(refusal_of(whole + "x"), mentions("corrupt"));
  CHECK_THAT(refusal(simulation, folder.path() / "b"), mentions("cannot be read"));
  CHECK(digest(simulation) == before);
  CHECK(cp::detail::crc32("The quick brown fox jumps over the lazy dog") == 0x414FA339U);
}

TEST_CASE("A checkpoint of another problem is refused by the setting that differs") {
  const TemporaryFolder folder;
  const Setup<2> original{"", small_bubble<2>(8), all_methods<2>()[0].methods};
  cp::save_checkpoint(original.on({}, 0), folder.path() / "a");
  const auto refusal_after = [&](const std::function<void(Setup<2>&)>& change,
                                 std::string_view label = {}) {
    Setup<2> setup = original;
    change(setup);
    cp::Simulation<2> simulation = setup.on({}, 0);
    return refusal(simulation, folder.path() / "a", label);
  };
  CHECK_THAT(refusal_after([](auto& s) { s.problem.domain.cells[0] = 9; }),
             mentions("domain.cells is [8, 8] there, but [9, 8] here"));
  CHECK_THAT(refusal_after([](auto& s) { s.problem.gas.density = 2; }), mentions("gas.density"));
  CHECK_THAT(refusal_after([](auto& s) { s.problem.boundary.y = cp::slip; }),
             mentions("boundary.y_"));
  CHECK_THAT(refusal_after([](auto& s) {
               s.problem.initial = cp::gas_in(cp::sphere<2>({0.47, 0.47}, 0.26));
             }),
             mentions("region[0].shape"));
  CHECK_THAT(refusal_after([](auto& s) { s.methods = plain_cisit_method<2>().methods; }),
             mentions("method.interface"));
  CHECK_THAT(refusal_after([](auto& s) { s.options.amr.levels = 1; }), mentions("amr.levels"));
  CHECK_THAT(refusal_after([](auto&) {}, "heated"), mentions("label"));
  CHECK(refusal_after([](auto& s) { s.options.time.cfl = 0.3; }).empty());
}

TEST_CASE("A run keeps two checkpoints, stops on request, and spares those of another run") {
  const TemporaryFolder folder;
  const Setup<2> setup{"", small_bubble<2>(8), all_methods<2>()[0].methods};
  const auto steps = [&] { return cp::detail::checkpoint_steps(folder.path()); };
  const auto writer = [&](cp::EarlierRun earlier = cp::EarlierRun::protect) {
    return cp::write_checkpoints(folder.path(), cp::every_steps(2), {earlier});
  };
  cp::Simulation<2> first = setup.on({}, 0);
  CHECK(cp::run(first, {.end_time = 9, .stop = [&] { return first.steps() == 5; }}, writer()) ==
        cp::Outcome::stopped);
  CHECK(steps() == std::vector<std::int64_t>{4, 5});
  cp::run(first, {.end_time = 9, .max_steps = 6}, cp::write_series(folder.path()), writer());
  CHECK(steps() == std::vector<std::int64_t>{5, 6});

  const std::string series = read_file(folder.path() / "series.csv");
  cp::Simulation<2> second = setup.on({}, 0);
  CHECK_THROWS_AS(cp::run(second, {.end_time = 1}, cp::write_series(folder.path()), writer()),
                  cp::InputError);
  CHECK(read_file(folder.path() / "series.csv") == series);

  std::filesystem::resize_file(cp::list_checkpoints(folder.path())[1], 100);
  CHECK(cp::restart(second, folder.path()).refusals.size() == 1);
  CHECK(second.steps() == 5);

  cp::Simulation<2> third = setup.on({}, 0);
  cp::run(third, {.end_time = 9, .max_steps = 1}, writer(cp::EarlierRun::overwrite));
  CHECK(steps() == std::vector<std::int64_t>{0, 1});
}
