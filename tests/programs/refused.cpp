// Each call must fail to compile. tests/CMakeLists.txt has the messages.
#include <capillon/grid/view_of.hpp>
#include <capillon/model/problem.hpp>
#include <capillon/shape/primitives.hpp>

void dangling(const Eigen::ArrayXXd& a) {
  (void)capillon::view_of(Eigen::MatrixXf(3, 3));
  (void)capillon::view_of((a + a).eval());
  (void)capillon::view_of(Eigen::Ref<const Eigen::ArrayXXd>(2 * a));
}

void without_storage(const Eigen::ArrayXXd& a) {
  (void)capillon::view_of(a + a);
  (void)capillon::view_of(a.reverse());
}

void wrong_number_of_entries() {
  (void)capillon::Problem<3>{.gravity = {0, -1}};
  (void)capillon::sphere<3>({0.5, 0.5}, 1);
  (void)capillon::moving_wall<2>({1, 0, 0});
}
