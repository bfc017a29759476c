// packaging_test.py compiles this with flags that deserve a warning.
#include <capillon/solver/solver.hpp>

int main() {
  capillon::Solver<2> solver({.domain = {.size = {1, 1}, .cells = {4, 4}},
                              .liquid = {1000, 1},
                              .gas = {1, 1},
                              .gravity = {0, -1}});
  solver.step();
  solver.step();
}
