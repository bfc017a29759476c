// Lines or triangles that the ranks have between them, as one `.vtp` file. Equal points become one,
// and are numbered in their sorted order, so the ranks leave no trace in the file.
#pragma once

#include <capillon/io/vti.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace capillon::detail {

using SurfacePoint = std::array<double, 3>;

/// The corners of this rank's pieces, in parts. The file has the first parts of all ranks first.
using SurfaceParts = std::vector<std::vector<SurfacePoint>>;

/// The points of all ranks are merged a batch at a time, and the ranks take turns to keep a batch.
template <class Corner>
class MergedPoints {
 public:
  CAPILLON_COLD MergedPoints(const std::vector<std::vector<Corner>>& parts,
                             const Communicator& ranks) {
    for (const auto& corners : parts) {
      own_.insert(own_.end(), corners.begin(), corners.end());
    }
    make_set(own_);
    own_.shrink_to_fit();
    const auto most = static_cast<std::size_t>(std::max(2048 / ranks.size(), 64));  // from a rank
    bool more = true;
    for (int keeper = 0; more; keeper = (keeper + 1) % ranks.size()) {
      std::span<const Corner> next = std::span(own_).subspan(numbers_.size());
      std::vector<Corner> bounds;
      if (next.size() > most) {
        bounds.push_back(next[most - 1]);
      }
      ranks.gather(bounds);
      more = !bounds.empty();
      if (more) {
        next = {next.begin(), std::ranges::upper_bound(next, std::ranges::min(bounds))};
      }
      std::vector<Corner> batch(next.begin(), next.end());
      ranks.gather(batch);
      make_set(batch);
      for (const Corner& point : next) {
        numbers_.push_back(count_ + place_in(batch, point));
      }
      const std::int64_t first = std::exchange(count_, count_ + std::ssize(batch));
      if (keeper == ranks.rank()) {
        kept_.emplace_back(first, std::move(batch));
      }
    }
  }

  [[nodiscard]] std::int64_t count() const { return count_; }
  [[nodiscard]] std::int64_t bytes() const { return count_ * point_size; }

  /// Of one of this rank's corners.
  [[nodiscard]] std::int64_t number(const Corner& corner) const {
    return numbers_[place_in(own_, corner)];
  }

  /// Writes all points from an offset on.
  CAPILLON_COLD void write(SharedFile& file, std::int64_t start) const {
    file.in_turn([&] {
      for (const auto& [first, batch] : kept_) {
        file.seek(start + first * point_size);
        file.write_raw<Corner>(batch);
      }
    });
  }

 private:
  static constexpr std::int64_t point_size = sizeof(Corner);

  static void make_set(std::vector<Corner>& points) {
    std::ranges::sort(points);
    points.erase(std::unique(points.begin(), points.end()), points.end());
  }

  static std::int64_t place_in(const std::vector<Corner>& set, const Corner& point) {
    return std::ranges::lower_bound(set, point) - set.begin();
  }

  std::vector<Corner> own_;
  std::vector<std::int64_t> numbers_;
  std::vector<std::pair<std::int64_t, std::vector<Corner>>> kept_;
  std::int64_t count_ = 0;
};

/// A piece has `each` corners, which are finite.
template <class Corner>
CAPILLON_COLD void write_poly_data(const std::filesystem::path& path,
                                   const std::vector<std::vector<Corner>>& parts, int each,
                                   double time, const Communicator& ranks) {
  const MergedPoints points(parts, ranks);
  std::int64_t corners = 0;
  for (const auto& part : parts) {
    corners += std::ssize(part);
  }
  add_up(ranks, std::span(&corners, 1));
  const std::int64_t pieces = corners / each;
  const std::string head =
      fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="PolyData" version="1.0" byte_order="{0}" header_type="UInt64">
<PolyData>
<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{1}</DataArray></FieldData>
<Piece NumberOfPoints="{2}" NumberOf{3}="{4}">
<Points><DataArray type="Float64" NumberOfComponents="3" format="appended" offset="0"/></Points>
<{3}>
<DataArray type="Int64" Name="connectivity" format="appended" offset="{5}"/>
<DataArray type="Int64" Name="offsets" format="appended" offset="{6}"/>
</{3}>
</Piece>
</PolyData>
<AppendedData encoding="raw">
_)",
                  vtk_byte_order, time, points.count(), each == 2 ? "Lines" : "Polys", pieces,
                  8 + points.bytes(), 16 + points.bytes() + 8 * corners);
  const auto fill = [&](SharedFile& file) {
    const auto put = [&](std::int64_t value) { file.write_raw<std::int64_t>(std::array{value}); };
    if (ranks.is_root()) {
      file.write(head);
      put(points.bytes());
    }
    points.write(file, std::ssize(head) + 8);
    if (ranks.is_root()) {
      file.seek(std::ssize(head) + 8 + points.bytes());
      put(8 * corners);
    }
    for (const auto& part : parts) {
      std::vector<std::int64_t> numbers(part.size());
      std::ranges::transform(part, numbers.begin(),
                             [&](const Corner& corner) { return points.number(corner); });
      file.in_turn([&] { file.write_raw<std::int64_t>(numbers); });
    }
    if (ranks.is_root()) {
      put(8 * pieces);
      for (std::int64_t end = each; end <= corners; end += each) {
        put(end);
      }
      file.write("\n</AppendedData>\n</VTKFile>\n");
    }
  };
  write_whole(path, fill, ranks);
}

}  // namespace capillon::detail
