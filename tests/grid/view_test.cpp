#include "support/mdspan.hpp"
#include "support/support.hpp"

#include <numeric>
#include <vector>

namespace {

// The view must address what Eigen's own (i, j) reads.
template <class Value, class Array>
void check_eigen_view(Array&& array) {
  const Eigen::ArrayXXf copy = array.array();
  const auto view = cp::view_of(std::forward<Array>(array));
  static_assert(std::same_as<decltype(view), const cp::View<Value, 2>>);
  REQUIRE(view.box() == cp::Box<2>{{}, {copy.rows(), copy.cols()}});
  cp::for_each_index(view.box(), [&](const auto& i) { REQUIRE(view(i) == copy(i[0], i[1])); });
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("A view of Eigen's storage has Eigen's indices", "", ((int Order), Order),
                       Eigen::ColMajor, Eigen::RowMajor) {
  using Array = Eigen::Array<float, Eigen::Dynamic, Eigen::Dynamic, Order>;
  Array a(7, 5);
  std::iota(a.data(), a.data() + a.size(), 1.0F);
  const Array& fixed = a;
  check_eigen_view<float>(a);
  check_eigen_view<float>(a.block(1, 2, 4, 3));
  check_eigen_view<float>(a.matrix().transpose());
  check_eigen_view<float>(a.row(3));
  check_eigen_view<float>(a.col(2));
  check_eigen_view<float>(Eigen::Ref<Array>(a.bottomRows(3)));
  check_eigen_view<float>(Eigen::Map<Array, 0, Eigen::Stride<9, 2>>(a.data(), 3, 4));
  check_eigen_view<const float>(fixed);
  check_eigen_view<const float>(fixed.template block<2, 3>(4, 1));
  check_eigen_view<const float>(Eigen::Map<const Array>(a.data(), 5, 7));
  cp::view_of(a.block(1, 2, 4, 3))(3, 1) = -1;
  CHECK(a(4, 3) == -1);
}

#ifdef __cpp_lib_mdspan
TEST_CASE("A view of an mdspan has its indices") {
  std::vector<double> values(200);
  const auto check = [](const auto& span) {
    const auto view = cp::view_of(span);
    REQUIRE(view.box() == cp::Box<3>{{}, {2, 3, 4}});
    cp::for_each_index(view.box(), [&](const auto& i) { REQUIRE(&view(i) == &span[i.values]); });
  };
  using Extents = std::extents<std::size_t, 2, std::dynamic_extent, 4>;
  check(std::mdspan(values.data(), 2, 3, 4));
  check(std::mdspan<const double, Extents, std::layout_left>(values.data(), 3));
  check(std::mdspan(values.data(), std::layout_stride::mapping(Extents(3), std::array{7, 2, 30})));
  CHECK(&cp::view_of(std::mdspan(values.data(), 5, 6))(2, 1) == &values[13]);
}
#endif

TEST_CASE("Views from a pointer, and windows, address the right values") {
  std::vector<int> values(24);
  std::iota(values.begin(), values.end(), 0);
  const cp::View<int, 3> columns(values.data(), {2, 3, 4});
  const cp::View<const int, 3> rows(values.data(), {2, 3, 4}, cp::StorageOrder::row_major);
  const cp::Box<3> part{{1, 1, 1}, {2, 3, 3}};
  cp::for_each_index(part, [&](const cp::Index<3>& i) {
    REQUIRE(columns(i) == i[0] + 2 * i[1] + 6 * i[2]);
    REQUIRE(rows(i) == 12 * i[0] + 4 * i[1] + i[2]);
    REQUIRE(rows.window(part)(i) == rows(i));
    REQUIRE(rows.window(part).starting_at({})(i - part.low) == rows(i));
  });
  CHECK(rows.window(part).box() == part);
  CHECK(cp::View<int, 2>(values.data(), cp::Box<2>{{-1, -1}, {3, 5}})(0, 0) == 5);
  CHECK_THROWS_WITH(rows.window(part.grown(1)), mentions("window") && mentions("[3, 4, 4]"));
  CHECK_THROWS_WITH((cp::View<int, 2>(values.data(), {3, -8})), mentions("-8 along y"));
  CHECK_THROWS_WITH((cp::View<int, 2>(static_cast<int*>(nullptr), {3, 8})), mentions("null"));

  int built_in[6]{};  // NOLINT(*-avoid-c-arrays)
  CHECK_THROWS_WITH((cp::View<int, 2>(built_in, {3, 3})), mentions("needs 9 values"));
  CHECK(cp::View<int, 2>(values.data(), {cp::Box<2>{{}, {9, 9}}})(8, 8) == 0);  // no strides
}
