// With WHOLE, both sources include all of Capillon, so a definition that is not inline fails to
// link.
#include <capillon/grid/layout.hpp>
#include <capillon/interface/fraction_map.hpp>

double cells_of(const capillon::Layout<2>& layout);

int main() {
  fmt::print("{} {} {}\n", cells_of(capillon::Layout<2>({3, 4})),
             capillon::plane_fraction<2>(0.25, {1, 0}), capillon::Communicator::world().size());
}
