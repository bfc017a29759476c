// Each call must fail to compile. tests/CMakeLists.txt has the messages.
#include <capillon/grid/view_of.hpp>

void dangling(const Eigen::ArrayXXd& a) {
  (void)capillon::view_of(Eigen::MatrixXf(3, 3));
  (void)capillon::view_of((a + a).eval());
  (void)capillon::view_of(Eigen::Ref<const Eigen::ArrayXXd>(2 * a));
}

void without_storage(const Eigen::ArrayXXd& a) {
  (void)capillon::view_of(a + a);
  (void)capillon::view_of(a.reverse());
}
