// Fields as VTK image data: one `fields_NNNNN.vti` a time, and the index `fields.pvd`.
#pragma once

#include <capillon/io/files.hpp>
#include <capillon/solver/run.hpp>

#include <bit>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace capillon {
namespace detail {

/// A cell array: `value(patch, cell, component)`.
template <int Dim>
struct VtkArray {
  std::string_view name;
  int components = 1;
  std::function<double(int, const Index<Dim>&, int)> value;
};

template <int Dim>
std::vector<VtkArray<Dim>> vtk_arrays(const Simulation<Dim>& simulation) {
  const auto scalar = [](std::string_view name, const Field<double, Dim>& field) {
    return VtkArray<Dim>{
        name, 1, [&field](int patch, const Index<Dim>& i, int) { return field.view(patch)(i); }};
  };
  const auto centred = [&velocity = simulation.velocity()](int patch, const Index<Dim>& i, int d) {
    return d < Dim ? (velocity[d].view(patch)(i) + velocity[d].view(patch)(i.shifted(d, 1))) / 2
                   : 0;
  };
  return {scalar("fraction", simulation.fraction()),
          scalar("level_set", simulation.level_set()),
          scalar("curvature", simulation.curvature()),
          scalar("pressure", simulation.pressure()),
          {"velocity", 3, centred}};
}

// One layer of the last axis at a time, so that no copy of a whole field is needed.
template <int Dim>
void write_vtk_values(OutputFile& file, const Layout<Dim>& layout, const VtkArray<Dim>& array) {
  std::vector<double> values;
  for (int k = 0; k < layout.domain().high[Dim - 1]; ++k) {
    const auto layer = Indexing<Dim>::contiguous(layout.domain().slice(Dim - 1, k));
    values.resize(static_cast<std::size_t>(layer.box.size() * array.components));
    for (int patch = 0; patch < layout.patch_count(); ++patch) {
      for_each_index(layout.patch(patch).cells & layer.box, [&](const Index<Dim>& i) {
        for (int c = 0; c < array.components; ++c) {
          values[layer.offset(i) * array.components + c] = array.value(patch, i, c);
        }
      });
    }
    file.write_raw<double>(values);
  }
}

}  // namespace detail

/// Writes the fields at this instant to one `.vti` file. In 2D the image is flat, at z = 0.
template <int Dim>
CAPILLON_COLD void save_vti(const Simulation<Dim>& simulation, const std::filesystem::path& path) {
  const Geometry<Dim>& geometry = simulation.geometry();
  const auto third = [](const auto& entries, auto otherwise) {
    return Dim == 3 ? entries[Dim - 1] : otherwise;
  };
  const Index<Dim> n = geometry.cells().high;
  const Vec<Dim>& origin = geometry.domain().origin;
  const Vec<Dim>& h = geometry.spacing();
  std::string head = fmt::format(
      R"(<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="{0}Endian" header_type="UInt64">
<ImageData WholeExtent="{1}" Origin="{2} {3} {4}" Spacing="{5} {6} {7}">
<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{8}</DataArray></FieldData>
<Piece Extent="{1}">
<CellData Scalars="fraction" Vectors="velocity">
)",
      std::endian::native == std::endian::little ? "Little" : "Big",
      fmt::format("0 {} 0 {} 0 {}", n[0], n[1], third(n, 0)), origin[0], origin[1],
      third(origin, 0.0), h[0], h[1], third(h, h[0]), simulation.time());
  const auto arrays = detail::vtk_arrays(simulation);
  const auto bytes = [&](const detail::VtkArray<Dim>& array) {
    return static_cast<std::uint64_t>(geometry.cells().size() * array.components) * sizeof(double);
  };
  std::uint64_t offset = 0;
  for (const auto& array : arrays) {
    head += fmt::format(
        R"(<DataArray type="Float64" Name="{}" NumberOfComponents="{}" format="appended" offset="{}"/>)"
        "\n",
        array.name, array.components, offset);
    offset += sizeof(std::uint64_t) + bytes(array);
  }
  detail::write_whole(path, [&](detail::OutputFile& file) {
    file.write(head + "</CellData>\n</Piece>\n</ImageData>\n<AppendedData encoding=\"raw\">\n_");
    for (const auto& array : arrays) {
      file.write_raw<std::uint64_t>(std::array{bytes(array)});
      detail::write_vtk_values(file, simulation.layout(), array);
    }
    file.write("\n</AppendedData>\n</VTKFile>\n");
  });
}

class VtkWriter {
 public:
  VtkWriter(std::filesystem::path folder, Schedule schedule)
      : folder_(std::move(folder)), schedule_(schedule) {}

  [[nodiscard]] Schedule schedule() const { return schedule_; }

  /// A solver that has already taken steps keeps the entries of the index from before its time.
  template <int Dim>
  CAPILLON_COLD void start(const Simulation<Dim>& simulation, const RunOptions& /*options*/) {
    entries_.clear();
    if (simulation.steps() == 0) {
      return;
    }
    for (const std::string& line : detail::read_lines(folder_ / index_name)) {
      if (line.starts_with(entry_start) &&
          detail::number_at(line, entry_start.size()) < simulation.time()) {
        entries_.push_back(line);
      }
    }
  }

  template <int Dim>
  CAPILLON_COLD void operator()(const Simulation<Dim>& simulation) {
    const std::string name = fmt::format("fields_{:05}.vti", entries_.size());
    save_vti(simulation, folder_ / name);
    entries_.push_back(fmt::format(R"({}{}" file="{}"/>)", entry_start, simulation.time(), name));
    std::string index =
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
    for (const std::string& entry : entries_) {
      index += entry + '\n';
    }
    detail::write_text(folder_ / index_name, index + "</Collection>\n</VTKFile>\n");
  }

 private:
  static constexpr std::string_view index_name = "fields.pvd";
  static constexpr std::string_view entry_start = "<DataSet timestep=\"";

  std::filesystem::path folder_;
  Schedule schedule_;
  std::vector<std::string> entries_;
};

/// An observer that writes the fields to a folder. Open `fields.pvd` there in ParaView.
[[nodiscard]] inline VtkWriter write_vtk(std::filesystem::path folder, Schedule schedule) {
  return {std::move(folder), schedule};
}

}  // namespace capillon
