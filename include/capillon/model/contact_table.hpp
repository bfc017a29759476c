// The contact lines of one level, as lists of the cells at a side or a solid that they pass. Every
// rank holds all of them, and they do not depend on the patches.
#pragma once

#include <capillon/core/communicator.hpp>
#include <capillon/core/sort.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/model/archive.hpp>
#include <capillon/model/solid_surfaces.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

namespace capillon::detail {

/// Where a contact line crosses a column of cells that runs along its wall.
struct ColumnContact {
  double up = 0;  ///< +1 or -1, the way to the liquid along the column; 0 if there is no crossing
  double angle = 0;  ///< in radians
  double place = 0;  ///< from the cell's centre, towards the gas
};

template <int Dim>
struct Contact {
  std::int64_t key = 0;
  double cosine = 0;                             ///< the mean over the columns
  std::array<ColumnContact, Dim - 1> columns{};  ///< along the axes that follow the wall's

  [[nodiscard]] static int slot(int axis, int along) { return (along - axis + Dim - 1) % Dim; }
};

/// A cell in the layer at one side.
template <int Dim>
struct WallCell {
  Index<Dim> cell;
  int axis;
  End end;

  [[nodiscard]] WallCell shifted(int along, int by) const {
    return {cell.shifted(along, by), axis, end};
  }
};

/// A contact line, as a cut cell near it sees it.
template <int Dim>
struct SolidContact {
  Index<Dim> cell{};
  int solid = 0;
  std::array<double, Dim> normal{};  ///< of the wall
  double weight = 0;                 ///< falls to zero as the line leaves
  double angle = 0;                  ///< in radians
  double place = 0;  ///< along the wall from the cell's point on it, towards the gas
};

template <int Dim>
class SolidContacts {
 public:
  SolidContacts() = default;
  SolidContacts(const Index<Dim>& cells, const Periodicity<Dim>& periodic)
      : cells_(cells), periodic_(periodic) {}

  /// Null if the cell has none.
  [[nodiscard]] const SolidContact<Dim>* find(const Index<Dim>& any_cell) const {
    const auto cell = Index<Dim>::generate([&](int d) {
      return any_cell[d] - (periodic_[d] ? cells_[d] * floor_divide(any_cell[d], cells_[d]) : 0);
    });
    const auto found = std::ranges::lower_bound(contacts_, key({.cell = cell}), {}, key);
    return found != contacts_.end() && found->cell == cell ? &*found : nullptr;
  }

  /// The weighted mean within 2.5 cells of a point on a solid, on that side of it.
  [[nodiscard]] CAPILLON_OUTLINE std::optional<double> angle_near(
      const WallPoint<Dim>& wall, const Geometry<Dim>& geometry) const {
    const Vec<Dim> place =
        (wall.position - geometry.position({})).cwiseQuotient(geometry.spacing());
    const auto middle =
        Index<Dim>::generate([&](int d) { return static_cast<int>(std::lround(place[d])); });
    double sum = 0;
    double weights = 0;
    for_each_index(Box<Dim>::around(middle, 2), [&](const Index<Dim>& cell) {
      const double nearness = 1 - (to_vec(cell) - place).squaredNorm() / square(2.5);
      if (const auto* other = nearness > 0 ? find(cell) : nullptr;
          other != nullptr && other->solid == wall.solid) {
        const double weight = other->weight * square(nearness) *
                              positive_part(wall.normal.dot(Vec<Dim>(other->normal.data())));
        sum += weight * other->angle;
        weights += weight;
      }
    });
    return weights > 0 ? std::optional(sum / weights) : std::nullopt;
  }

  /// As for `ContactTable`.
  void begin(std::size_t room) {
    contacts_.reserve(room);
    next_.reserve(room);
    next_.clear();
  }
  void add(const SolidContact<Dim>& contact) { next_.push_back(contact); }
  void publish(const Communicator& ranks) {
    ranks.gather(next_);
    sort_by(next_.data(), next_.size(), key);
    contacts_.swap(next_);
  }

  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    std::vector<double> numbers;
    for (const SolidContact<Dim>& each : contacts_) {
      numbers.insert(numbers.end(),
                     {static_cast<double>(each.solid), each.weight, each.angle, each.place});
      for (int d = 0; d < Dim; ++d) {
        numbers.insert(numbers.end(), {static_cast<double>(each.cell[d]), each.normal[d]});
      }
    }
    archive("solid_contacts", numbers);
    constexpr std::size_t width = 2 * Dim + 4;
    require(numbers.size() % width == 0 &&
                std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); }),
            "it is corrupt: its contact lines on solids are no rows of {} numbers", width);
    const auto whole = [](double x) { return static_cast<int>(std::clamp(x, 0.0, 0x1p30)); };
    auto number = numbers.begin();
    contacts_.resize(numbers.size() / width);
    for (SolidContact<Dim>& each : contacts_) {
      each = {
          .solid = whole(number[0]), .weight = number[1], .angle = number[2], .place = number[3]};
      number += 4;
      for (int d = 0; d < Dim; ++d) {
        each.cell[d] = whole(*number++);
        each.normal[d] = *number++;
      }
    }
  }

 private:
  static std::array<int, Dim> key(const SolidContact<Dim>& contact) {
    std::array<int, Dim> indices{};
    for (int d = 0; d < Dim; ++d) {
      indices[d] = contact.cell[Dim - 1 - d];
    }
    return indices;
  }

  Index<Dim> cells_{};
  Periodicity<Dim> periodic_{};
  std::vector<SolidContact<Dim>> contacts_;  // by their keys
  std::vector<SolidContact<Dim>> next_;
};

template <int Dim>
class ContactTable {
 public:
  /// How many cells away a contact is looked for.
  static constexpr int reach = 4;

  /// Published before the contacts of the sides, whose time they share.
  SolidContacts<Dim> on_solids;

  ContactTable() = default;
  ContactTable(const Index<Dim>& cells, const Periodicity<Dim>& periodic)
      : on_solids(cells, periodic), cells_(cells), periodic_(periodic) {}

  /// At which the contacts were found.
  [[nodiscard]] double time() const { return time_; }

  /// A ghost has the key of the cell that it copies, or of the last one before a side.
  [[nodiscard]] std::int64_t key(const WallCell<Dim>& at) const {
    std::int64_t key = 2 * at.axis + (at.end == End::low ? 0 : 1);
    for (int k = 1; k < Dim; ++k) {
      const int d = (at.axis + k) % Dim;
      key = key * cells_an_axis +
            (periodic_[d] ? at.cell[d] - cells_[d] * floor_divide(at.cell[d], cells_[d])
                          : std::clamp(at.cell[d], 0, cells_[d] - 1));
    }
    return key;
  }

  /// The mean over the nearest cells within reach that have a contact.
  [[nodiscard]] CAPILLON_OUTLINE std::optional<double> cosine_near(const WallCell<Dim>& at) const {
    double least = infinity;
    double sum = 0;
    int count = 0;
    for (int ring = 0; ring <= reach && count == 0 && !contacts_.empty(); ++ring) {
      for_each_index(Box<Dim>::around(at.cell, ring).slice(at.axis, at.cell[at.axis]),
                     [&](const Index<Dim>& cell) {
                       const double distance = to_vec(cell - at.cell).squaredNorm();
                       if (const auto* other = find({cell, at.axis, at.end});
                           other != nullptr && distance <= least) {
                         sum = (distance < least ? 0 : sum) + other->cosine;
                         count = (distance < least ? 0 : count) + 1;
                         least = distance;
                       }
                     });
    }
    return count > 0 ? std::optional(sum / count) : std::nullopt;
  }

  /// The nearest crossing of a cell's column that faces this way, with its place from that cell.
  [[nodiscard]] CAPILLON_OUTLINE ColumnContact crossing(const WallCell<Dim>& at, int along, int up,
                                                        double spacing) const {
    for (int k = 0; k <= 2 * reach; ++k) {
      const int steps = k % 2 == 0 ? k / 2 : -(k + 1) / 2;  // towards the gas
      if (const Contact<Dim>* other = find(at.shifted(along, -up * steps))) {
        ColumnContact found = other->columns[Contact<Dim>::slot(at.axis, along)];
        if (found.up == up) {
          found.place += steps * spacing;
          return found;
        }
      }
    }
    return {};
  }

  /// Starts a new list with room for so many. The old one is read until `publish`.
  void begin(std::size_t room) {
    contacts_.reserve(room);
    next_.reserve(room);
    next_.clear();
  }
  void add(const Contact<Dim>& contact) { next_.push_back(contact); }

  /// All ranks call it together.
  void publish(const Communicator& ranks, double time) {
    ranks.gather(next_);
    sort_by(next_.data(), next_.size(), [](const Contact<Dim>& each) { return each.key; });
    contacts_.swap(next_);
    time_ = time;
  }

  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    std::vector<double> numbers{time_};
    for (const Contact<Dim>& each : contacts_) {
      numbers.insert(numbers.end(), {static_cast<double>(each.key), each.cosine});
      for (const ColumnContact& column : each.columns) {
        numbers.insert(numbers.end(), {column.up, column.angle, column.place});
      }
    }
    archive("contact_lines", numbers);
    constexpr std::size_t width = 3 * Dim - 1;
    require(numbers.size() % width == 1 &&
                std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); }),
            "it is corrupt: its contact lines are no rows of {} numbers", width);
    auto number = numbers.begin();
    time_ = *number++;
    contacts_.resize(numbers.size() / width);
    for (Contact<Dim>& each : contacts_) {
      each.key = static_cast<std::int64_t>(std::clamp(*number++, 0.0, 0x1p53));
      each.cosine = *number++;
      for (ColumnContact& column : each.columns) {
        column = {number[0], number[1], number[2]};
        number += 3;
      }
    }
    on_solids.persist(archive);
  }

 private:
  static constexpr std::int64_t cells_an_axis = 1 << 20;

  [[nodiscard]] const Contact<Dim>* find(const WallCell<Dim>& at) const {
    const std::int64_t wanted = key(at);
    const auto found = std::ranges::lower_bound(contacts_, wanted, {}, &Contact<Dim>::key);
    return found != contacts_.end() && found->key == wanted ? &*found : nullptr;
  }

  Index<Dim> cells_{};
  Periodicity<Dim> periodic_{};
  double time_ = 0;
  std::vector<Contact<Dim>> contacts_;  // by their keys
  std::vector<Contact<Dim>> next_;
};

}  // namespace capillon::detail
