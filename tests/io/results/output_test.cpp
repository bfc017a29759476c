#include "support/folder.hpp"
#include "support/support.hpp"

#include <cstdio>
#include <filesystem>

TEST_CASE("A run that blows up says where and when, and leaves its results readable") {
  const TemporaryFolder temporary;
  const auto& folder = temporary.path();
  cp::Problem<2> problem = small_bubble<2>(12);
  const double disaster = GENERATE(std::nan(""), 1e300);
  problem.body_force = [=](const cp::FluidPoint<2>& at) {
    return cp::Vec<2>(at.time > 0.25 && at.position[1] > 0.9 ? disaster : 0, 0);
  };
  cp::Solver<2> solver(problem);
  CHECK_THROWS_WITH(cp::run(solver, {.end_time = 1}, cp::write_series(folder, cp::every(0.1)),
                            cp::write_vtk(folder, cp::every(0.1)), cp::write_summary(folder)),
                    mentions("failed in step") && mentions("at t = 0.3") && mentions(" at ["));
  CHECK(cp::detail::read_lines(folder / "series.csv").size() == 4);
  CHECK(cp::detail::read_lines(folder / "fields.pvd").back() == "</VTKFile>");
  CHECK(cp::detail::read_lines(folder / "summary.svg").back() == "</svg>");
  CHECK_THROWS_AS(solver.step(), cp::BlowUpError);
}

TEST_CASE("A run in two parts writes the files of a run in one") {
  const auto write = [](const std::vector<double>& ends) {
    const TemporaryFolder temporary;
    const auto& folder = temporary.path();
    cp::Solver<2> solver(small_bubble<2>(12));
    for (const double end : ends) {
      cp::run(solver, {.end_time = end}, cp::write_series(folder, cp::every(0.1), {{0.2, 0.3}}),
              cp::write_vtk(folder, cp::every(0.1)));
    }
    return std::pair{cp::detail::read_lines(folder / "series.csv"),
                     cp::detail::read_lines(folder / "fields.pvd")};
  };
  const auto whole = write({0.4});
  CHECK(whole.first.size() == 6);
  CHECK(write({0.2, 0.4}) == whole);
}

TEST_CASE("A series is continued by the names of its columns, and loses none") {
  const TemporaryFolder folder;
  const auto path = folder.path() / "series.csv";
  cp::Solver<2> solver(small_bubble<2>(8));
  solver.advance_to(0.2);
  const auto go_on = [&](const std::string& text) {
    cp::detail::write_text(path, text);
    cp::run(solver, {.end_time = 0.2}, cp::write_series(folder.path()));
  };
  go_on("step,time,cells,dt,kinetic_energy\n1,0.1,64,,7\n9,0.3,64,0.2,8\n");
  const auto lines = cp::detail::read_lines(path);
  REQUIRE(lines.size() == 3);
  CHECK_THAT(lines[0], mentions("step,time,dt,cells,") && mentions("energy,surface_energy"));
  CHECK(lines[1] == "1,0.1,,64,,,,,,,,,,,,,,7,,");

  for (const auto& [text, cause] : {std::pair{"step,time,probe0_p\n1,0.1,5\n", "probe0_p"},
                                    std::pair{"step,time,dt,dt\n1,0.1,5,6\n", "would be lost"},
                                    std::pair{"step,time\n1,0.1,5\n", "a row has 3"}}) {
    CHECK_THROWS_WITH(go_on(text), mentions("cannot continue") && mentions(cause));
    CHECK(read_file(path) == text);
  }
}

TEST_CASE("Output that cannot be written is an error") {
  const TemporaryFolder temporary;
  const auto& folder = temporary.path();
  cp::detail::write_text(folder / "file", "");
  cp::Solver<2> solver(small_bubble<2>(8));
  CHECK_THROWS_AS(cp::run(solver, {.end_time = 1}, cp::write_series(folder / "file")),
                  cp::OutputError);
  CHECK_THROWS_AS(cp::run(solver, {.end_time = 1}, cp::write_summary(folder / "file")),
                  cp::OutputError);
  CHECK_THROWS_WITH(
      cp::run(solver, {.end_time = 1}, cp::write_series(folder, cp::every_step(), {{0.5, 7}})),
      mentions("outside the domain"));
  CHECK(solver.steps() == 0);
}

TEST_CASE("Progress to a file is plain lines with the time remaining") {
  const TemporaryFolder folder;
  const auto path = folder.path() / "log";
  std::FILE* log = std::fopen(path.c_str(), "w");
  REQUIRE(log != nullptr);
  cp::Solver<2> solver(small_bubble<2>(8), {.time = {.max_dt = 0.01}});
  cp::run(solver, {.end_time = 0.3}, cp::progress(log));
  REQUIRE(std::fclose(log) == 0);
  const auto lines = cp::detail::read_lines(path);
  REQUIRE(lines.size() == 11);
  CHECK_THAT(lines[4], mentions("%") && mentions(" left") && !mentions("\r") && !mentions("\x1b"));
  CHECK_THAT(lines[9], mentions("done at t = 0.3, step 30"));
  CHECK_THAT(lines[10], mentions("flow") && !mentions("regridding"));
}
