// Criteria that mark the cells of a level for refinement. They combine with |, & and -.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/passes.hpp>
#include <capillon/shape/shape.hpp>

#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>

namespace capillon {

/// A scalar or the temperature on one level: its value in the gas and in the liquid, and the range
/// of each over the domain.
template <int Dim>
struct TagValue {
  std::array<const Field<double, Dim>*, 2> fields{};
  std::array<double, 2> ranges{};
};

/// The fields of one level, with two layers of filled ghosts.
template <int Dim>
struct TagInput {
  const Geometry<Dim>& geometry;
  const Field<double, Dim>& fraction;
  const FaceField<double, Dim>& velocity;
  int level = 0;
  double time = 0;
  double speed = 0;                          ///< the largest on any level
  const Field<float, Dim>* fluid = nullptr;  ///< the part of each cell that solids leave, if any
  std::span<const TagValue<Dim>> scalars{};
  std::span<const TagValue<Dim>> temperature{};  ///< empty without heat
};

/// What a user's predicate is told of a cell.
template <int Dim>
struct TagCell {
  Vec<Dim> position = Vec<Dim>::Zero();
  Vec<Dim> spacing = Vec<Dim>::Zero();
  int level = 0;
  double time = 0;
  double fraction = 0;
  Vec<Dim> velocity = Vec<Dim>::Zero();
};

template <int Dim>
  requires Dimension<Dim>
class Tagging {
 public:
  using Marks = Field<std::uint8_t, Dim>;
  /// Sets the marks of some cells to 1, and leaves the others.
  using Function = std::function<void(const TagInput<Dim>&, Marks&)>;

  explicit Tagging(Function function) : function_(std::move(function)) {
    detail::require(static_cast<bool>(function_), "a tagging needs a function, but has none");
  }

  /// 1 in the cells that are to be refined, and 0 in the others.
  [[nodiscard]] Marks operator()(const TagInput<Dim>& input) const {
    Marks marks(input.fraction.layout());
    function_(input, marks);
    return marks;
  }

  /// Sets those marks to 1, and leaves the others.
  void add_to(Marks& marks, const TagInput<Dim>& input) const { function_(input, marks); }

  /// The same criterion, asking for no level finer than this one.
  [[nodiscard]] Tagging up_to(int level) const {
    return Tagging([level, function = function_](const TagInput<Dim>& input, Marks& marks) {
      if (input.level < level) {
        function(input, marks);
      }
    });
  }

  friend Tagging operator|(const Tagging& a, const Tagging& b) {
    return Tagging([a, b](const TagInput<Dim>& input, Marks& marks) {
      a.function_(input, marks);
      b.function_(input, marks);
    });
  }
  friend Tagging operator&(const Tagging& a, const Tagging& b) { return where(a, b, 1); }
  friend Tagging operator-(const Tagging& a, const Tagging& b) { return where(a, b, 0); }

 private:
  static Tagging where(const Tagging& a, const Tagging& b, std::uint8_t wanted) {
    return Tagging([=](const TagInput<Dim>& input, Marks& marks) {
      const Marks first = a(input);
      const Marks second = b(input);
      for (std::size_t k = 0; k < marks.layout().storage(); ++k) {
        marks.data()[k] = second.data()[k] == wanted && first.data()[k] != 0 ? 1 : marks.data()[k];
      }
    });
  }

  Function function_;
};

namespace detail {

inline constexpr double usual_vorticity_threshold = 0.1;
inline constexpr double usual_scalar_threshold = 0.05;

/// `test_on(input, tile)` gives a kernel from a cell to whether it is tagged.
template <int Dim, class TestOn>
Tagging<Dim> tag_by_kernel(TestOn test_on) {
  return Tagging<Dim>([test_on](const TagInput<Dim>& input, Field<std::uint8_t, Dim>& marks) {
    for_each_cell(marks.layout(), [&](const Tile<Dim>& tile) {
      return [test = test_on(input, tile), mark = marks.view(tile)](const Site<Dim>& i) {
        mark[i] |= static_cast<std::uint8_t>(test(i));
      };
    });
  });
}

/// A kernel from a cell or a face of a patch to the part of it that solids leave. That is all of it
/// if the field is null or empty.
template <int Dim>
[[nodiscard]] auto fluid_on(const Field<float, Dim>* field, int patch) {
  return [values = field == nullptr || field->empty() ? nullptr : field->view(patch).data()](
             const Site<Dim>& i) {
    return values == nullptr ? 1.0 : static_cast<double>(values[i.offset]);
  };
}

/// Whether a cell is mixed, or is pure beside a cell of the other phase.
template <class Values, int Dim>
CAPILLON_INLINE bool holds_interface(const Values& f, const Site<Dim>& i) {
  double jump = f[i] * (1 - f[i]);
  const double opposite = 1 - f[i];
  for_each_axis<Dim>(
      [&](auto d) { jump += f[i.next(d)] == opposite || f[i.previous(d)] == opposite ? 1 : 0; });
  return jump != 0;
}

/// It compares the values of the phase that fills most of a cell.
template <int Dim>
[[nodiscard]] Tagging<Dim> tag_changes(std::span<const TagValue<Dim>> TagInput<Dim>::* values,
                                       double threshold) {
  require_positive("the threshold of a scalar or the temperature", threshold);
  const auto by_cell = tag_by_kernel<Dim>([=](const TagInput<Dim>& input, const Tile<Dim>& tile) {
    return [threshold, all = input.*values, patch = tile.patch, f = input.fraction.view(tile),
            fluid = fluid_on(input.fluid, tile.patch)](const Site<Dim>& i) {
      bool steep = false;
      for (const TagValue<Dim>& each : all) {
        const std::size_t phase = f[i] > 0.5 ? 1 : 0;
        const auto c = each.fields[phase]->view(patch);
        for (int k = 0; k < 2 * Dim; ++k) {
          const Site<Dim> j = i.shifted(k / 2, 2 * (k % 2) - 1);
          steep = steep || ((f[i] > 0.5) == (f[j] > 0.5) && fluid(i) * fluid(j) > 0 &&
                            std::abs(c[j] - c[i]) > threshold * each.ranges[phase]);
        }
      }
      return steep;
    };
  });
  return Tagging<Dim>([=](const TagInput<Dim>& input, Field<std::uint8_t, Dim>& marks) {
    if (!(input.*values).empty()) {
      by_cell.add_to(marks, input);
    }
  });
}

}  // namespace detail

/// The cells that hold the interface.
template <int Dim>
[[nodiscard]] Tagging<Dim> tag_interface() {
  return detail::tag_by_kernel<Dim>([](const TagInput<Dim>& input, const Tile<Dim>& tile) {
    return [f = input.fraction.view(tile), fluid = detail::fluid_on(input.fluid, tile.patch)](
               const Site<Dim>& i) { return detail::holds_interface(f, i) && fluid(i) > 0; };
  });
}

/// The cells that a solid cuts, and those on both sides of a face on which its surface lies.
template <int Dim>
[[nodiscard]] Tagging<Dim> tag_solids() {
  return detail::tag_by_kernel<Dim>([](const TagInput<Dim>& input, const Tile<Dim>& tile) {
    return [fluid = detail::fluid_on(input.fluid, tile.patch)](const Site<Dim>& i) {
      const double own = fluid(i);
      bool cut = own * (1 - own) > 0;
      for_each_axis<Dim>([&](auto d) {
        cut = cut || fluid(i.next(d)) == 1 - own || fluid(i.previous(d)) == 1 - own;
      });
      return cut;
    };
  });
}

/// The cells in which the vorticity times the spacing exceeds this share of the largest speed.
template <int Dim>
[[nodiscard]] Tagging<Dim> tag_vorticity(double threshold = detail::usual_vorticity_threshold) {
  detail::require_positive("the threshold of the vorticity", threshold);
  return detail::tag_by_kernel<Dim>([=](const TagInput<Dim>& input, const Tile<Dim>& tile) {
    const Vec<Dim>& h = input.geometry.spacing();
    return [limit = detail::square(threshold * input.speed),
            scale = Vec<Dim>(h.maxCoeff() / 4 * h.cwiseInverse()),
            u = views(input.velocity, tile)](const Site<Dim>& i) {
      const auto derivative = [&](int c, int d) {
        const auto change = [&](const Site<Dim>& j) {
          return u[c][j.next(d)] - u[c][j.previous(d)];
        };
        return scale[d] * (change(i) + change(i.next(c)));
      };
      double sum = detail::square(derivative(1, 0) - derivative(0, 1));
      if constexpr (Dim == 3) {
        sum += detail::square(derivative(2, 1) - derivative(1, 2)) +
               detail::square(derivative(0, 2) - derivative(2, 0));
      }
      return sum > limit;
    };
  });
}

/// The cells in which a scalar differs from a neighbour's by more than this share of its range.
template <int Dim>
[[nodiscard]] Tagging<Dim> tag_scalars(double threshold = detail::usual_scalar_threshold) {
  return detail::tag_changes<Dim>(&TagInput<Dim>::scalars, threshold);
}

/// The same for the temperature.
template <int Dim>
[[nodiscard]] Tagging<Dim> tag_temperature(double threshold = detail::usual_scalar_threshold) {
  return detail::tag_changes<Dim>(&TagInput<Dim>::temperature, threshold);
}

/// The cells for which a predicate holds. It is called from one thread.
template <int Dim, std::predicate<const TagCell<Dim>&> Predicate>
[[nodiscard]] Tagging<Dim> tag_where(Predicate predicate) {
  return Tagging<Dim>([predicate](const TagInput<Dim>& input, Field<std::uint8_t, Dim>& marks) {
    for (int patch = 0; patch < marks.layout().patch_count(); ++patch) {
      const auto u = views(input.velocity, patch);
      for_each_index(marks.box(patch), [&](const Index<Dim>& i) {
        TagCell<Dim> cell{input.geometry.position(i), input.geometry.spacing(), input.level,
                          input.time, input.fraction.view(patch)(i)};
        for (int d = 0; d < Dim; ++d) {
          cell.velocity[d] = (u[d](i) + u[d](i.shifted(d, 1))) / 2;
        }
        marks.view(patch)(i) |= static_cast<std::uint8_t>(predicate(cell) ? 1 : 0);
      });
    }
  });
}

/// The cells that a fixed region may reach into.
template <int Dim>
[[nodiscard]] Tagging<Dim> tag_region(Shape<Dim> shape) {
  return tag_where<Dim>([shape = std::move(shape)](const TagCell<Dim>& cell) {
    const Vec<Dim> half = (0.5 - 1e-9) * cell.spacing;
    const bool within_bounds = (cell.position + half - shape.bounds().low).minCoeff() > 0 &&
                               (shape.bounds().high - cell.position + half).minCoeff() > 0;
    return within_bounds && shape.distance(cell.position) < half.norm();
  });
}

}  // namespace capillon
