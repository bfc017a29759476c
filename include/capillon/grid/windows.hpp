// Boxes of values that one rank uses on the patches of any rank. A window onto a patch of the same
// rank is that patch itself, and one onto another rank's is a part of a message.
#pragma once

#include <capillon/core/route.hpp>
#include <capillon/grid/partition.hpp>
#include <capillon/grid/view.hpp>

#include <cstring>
#include <type_traits>
#include <vector>

namespace capillon::detail {

/// Copies rows of values between two strided arrays. The strides are those along y and z.
template <class T, int Dim>
void copy_rows(T* to, std::array<std::ptrdiff_t, 2> to_strides, const T* from,
               std::array<std::ptrdiff_t, 2> from_strides, const Index<Dim>& extent) {
  // A row of a known length is copied without a loop.
  const auto copy = [&](auto length) {
    for (int k = 0; k < (Dim == 3 ? extent[Dim - 1] : 1); ++k) {
      T* target = to + k * to_strides[1];
      const T* source = from + k * from_strides[1];
      for (int j = 0; j < extent[1]; ++j) {
        std::memcpy(target + j * to_strides[0], source + j * from_strides[0], sizeof(T) * length);
      }
    }
  };
  if (extent[0] == 1) {
    copy(std::integral_constant<std::size_t, 1>{});
  } else if (extent[0] == 2) {
    copy(std::integral_constant<std::size_t, 2>{});
  } else {
    copy(static_cast<std::size_t>(extent[0]));
  }
}

/// Sets to(i) = from(i - shift) over a box that is not empty.
template <class T, int Dim>
CAPILLON_OUTLINE void copy_values(const View<T, Dim>& to,
                                  const View<const std::type_identity_t<T>, Dim>& from,
                                  const Box<Dim>& box, const Index<Dim>& shift = {}) {
  const auto across = [](const auto& view) {
    return std::array{view.indexing().strides[1], view.indexing().strides[Dim - 1]};
  };
  copy_rows(&to(box.low), across(to), &from(box.low - shift), across(from), box.extent());
}

template <int Dim>
class Windows {
 public:
  struct Window {
    int patch;  ///< on this rank, or -1
    Box<Dim> box;
    int item;  ///< of the route, or -1
  };

  Windows() = default;
  explicit Windows(const Communicator& communicator) : route_(communicator) {}

  /// Lets the rank `user` see a box on one patch, ghosts included. That rank and the patch's owner
  /// must both call this, in the same order. Returns the window's number, or -1 on other ranks.
  CAPILLON_COLD int open(int user, const Partition<Dim>& source, int number, const Box<Dim>& box) {
    const int patch = source.local(number);
    if (user == source.communicator().rank()) {
      used_.push_back(
          {patch, box,
           patch >= 0 ? -1 : route_.add(Route::user, source.owner(number), box.size())});
      return static_cast<int>(used_.size()) - 1;
    }
    if (patch >= 0) {
      held_.push_back({patch, box, route_.add(Route::holder, user, box.size())});
    }
    return -1;
  }

  void close() { route_.close(); }

  [[nodiscard]] const Route& route() const { return route_; }
  [[nodiscard]] const std::vector<Window>& used() const { return used_; }

  /// Those that other ranks have onto this one's patches.
  [[nodiscard]] const std::vector<Window>& held() const { return held_; }

 private:
  Route route_;
  std::vector<Window> used_;
  std::vector<Window> held_;
};

/// A field, seen through windows. All ranks must fetch or deliver together.
template <class AnyField, int Dim>
class Seen {
  using Values = decltype(std::declval<AnyField&>().view(0));
  using T = std::remove_cvref_t<decltype(*Values().data())>;
  using Window = typename Windows<Dim>::Window;

 public:
  Seen(const Windows<Dim>& windows, AnyField& field)
      : windows_(&windows), field_(&field), mail_(windows.route(), sizeof(T)) {}

  [[nodiscard]] Values view(int number) const {
    const Window& window = windows_->used()[number];
    return window.patch >= 0 ? field_->view(window.patch) : Values(letter(Route::user, window));
  }

  /// Brings the values from their owners.
  void fetch() {
    start_fetch();
    finish_fetch();
  }
  CAPILLON_OUTLINE void start_fetch() {
    for (const Window& window : windows_->held()) {
      copy_values<T, Dim>(letter(Route::holder, window), field_->view(window.patch), window.box);
    }
    mail_.send(Route::holder);
  }
  void finish_fetch() { mail_.wait(); }

  /// Sends them to their owners. Every value of every window must have been set.
  CAPILLON_OUTLINE void deliver()
    requires(!std::is_const_v<AnyField>)
  {
    mail_.send(Route::user);
    mail_.wait();
    for (const Window& window : windows_->held()) {
      copy_values<T, Dim>(field_->view(window.patch), letter(Route::holder, window), window.box);
    }
  }

 private:
  [[nodiscard]] View<T, Dim> letter(Route::Role role, const Window& window) const {
    return {mail_.item<T>(role, window.item), Indexing<Dim>::contiguous(window.box)};
  }

  const Windows<Dim>* windows_;
  AnyField* field_;
  Mail mail_;
};

}  // namespace capillon::detail
