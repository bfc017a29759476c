// libFuzzer's entry to the STL reader. Any bytes give a shape or an `InputError`.
#include <capillon/shape/stl.hpp>

#include <cstdlib>

namespace cp = capillon;

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  try {
    const cp::Shape<3> shape = cp::detail::shape_of(cp::detail::parse_stl({data, size}));
    const cp::Bounds<3>& bounds = shape.bounds();
    const cp::Vec<3> middle = (bounds.low + bounds.high) / 2;
    const double fraction = shape.fraction(
        {middle, middle + cp::Vec<3>::Constant((bounds.high - middle).norm() / 2)}, {});
    if (!(fraction >= 0 && fraction <= 1) || !std::isfinite(shape.distance(middle))) {
      std::abort();
    }
  } catch (const cp::InputError&) {
    return 0;
  }
  return 0;
}
