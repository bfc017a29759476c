#include <capillon/grid/loops.hpp>

double cells_of(const capillon::Layout<2>& layout) {
  const auto count = [](const capillon::Tile<2>& tile) {
    return capillon::Totals<1>{{static_cast<double>(tile.cells.size())}};
  };
  return capillon::reduce_tiles(layout, count).sum[0];
}
