// The fields at one instant as VTK files: image data for a level, or an overlapping AMR data set.
#pragma once

#include <capillon/io/files.hpp>
#include <capillon/solver/simulation.hpp>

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
std::vector<VtkArray<Dim>> vtk_arrays(const Simulation<Dim>& simulation, int level) {
  const auto scalar = [](std::string_view name, const Field<double, Dim>& field) {
    return VtkArray<Dim>{
        name, 1, [&field](int patch, const Index<Dim>& i, int) { return field.view(patch)(i); }};
  };
  const auto centred = [&velocity = simulation.velocity(level)](int patch, const Index<Dim>& i,
                                                                int d) {
    return d < Dim ? (velocity[d].view(patch)(i) + velocity[d].view(patch)(i.shifted(d, 1))) / 2
                   : 0;
  };
  return {scalar("fraction", simulation.fraction(level)),
          scalar("level_set", simulation.level_set(level)),
          scalar("curvature", simulation.curvature(level)),
          scalar("pressure", simulation.pressure(level)),
          {"velocity", 3, centred}};
}

// One layer of the last axis at a time, so that no copy of a whole field is needed.
template <int Dim>
void write_vtk_values(OutputFile& file, const Layout<Dim>& layout, const Box<Dim>& box,
                      const VtkArray<Dim>& array) {
  std::vector<double> values;
  for (int k = box.low[Dim - 1]; k < box.high[Dim - 1]; ++k) {
    const auto layer = Indexing<Dim>::contiguous(box.slice(Dim - 1, k));
    values.resize(static_cast<std::size_t>(layer.box.size() * array.components));
    layout.for_each_overlap(layer.box, [&](int patch, const Box<Dim>& part, const Index<Dim>&) {
      for_each_index(part, [&](const Index<Dim>& i) {
        for (int c = 0; c < array.components; ++c) {
          values[layer.offset(i) * array.components + c] = array.value(patch, i, c);
        }
      });
    });
    file.write_raw<double>(values);
  }
}

template <int Dim>
std::string three_numbers(const Vec<Dim>& vector, double otherwise) {
  return fmt::format("{} {} {}", vector[0], vector[1], Dim == 3 ? vector[Dim - 1] : otherwise);
}

inline constexpr std::string_view vtk_byte_order =
    std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian";

/// Writes a box of a level's cells.
template <int Dim>
CAPILLON_COLD void save_image(const Simulation<Dim>& simulation, int level, const Box<Dim>& box,
                              const std::filesystem::path& path) {
  const Geometry<Dim>& geometry = simulation.geometry(level);
  const Index<Dim> n = box.extent();
  const Vec<Dim>& h = geometry.spacing();
  std::string head = fmt::format(
      R"(<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="{0}" header_type="UInt64">
<ImageData WholeExtent="{1}" Origin="{2}" Spacing="{3}">
<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{4}</DataArray></FieldData>
<Piece Extent="{1}">
<CellData Scalars="fraction" Vectors="velocity">
)",
      vtk_byte_order, fmt::format("0 {} 0 {} 0 {}", n[0], n[1], Dim == 3 ? n[Dim - 1] : 0),
      three_numbers<Dim>(geometry.position(box.low, Location::node()), 0),
      three_numbers<Dim>(h, h[0]), simulation.time());
  const auto arrays = vtk_arrays(simulation, level);
  const auto bytes = [&](const VtkArray<Dim>& array) {
    return static_cast<std::uint64_t>(box.size() * array.components) * sizeof(double);
  };
  std::uint64_t offset = 0;
  for (const auto& array : arrays) {
    head += fmt::format(
        R"(<DataArray type="Float64" Name="{}" NumberOfComponents="{}" format="appended" offset="{}"/>)"
        "\n",
        array.name, array.components, offset);
    offset += sizeof(std::uint64_t) + bytes(array);
  }
  write_whole(path, [&](OutputFile& file) {
    file.write(head + "</CellData>\n</Piece>\n</ImageData>\n<AppendedData encoding=\"raw\">\n_");
    for (const auto& array : arrays) {
      file.write_raw<std::uint64_t>(std::array{bytes(array)});
      write_vtk_values(file, simulation.layout(level), box, array);
    }
    file.write("\n</AppendedData>\n</VTKFile>\n");
  });
}

}  // namespace detail

/// Writes the fields of level 0 to one `.vti` file. In 2D the image is flat, at z = 0.
template <int Dim>
CAPILLON_COLD void save_vti(const Simulation<Dim>& simulation, const std::filesystem::path& path) {
  detail::save_image(simulation, 0, simulation.layout().domain(), path);
}

/// Writes all levels as a `.vthb` file, and a folder of the same name with one `.vti` for each
/// patch.
template <int Dim>
CAPILLON_COLD void save_vthb(const Simulation<Dim>& simulation, const std::filesystem::path& path) {
  std::string text = fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="vtkOverlappingAMR" version="1.1" byte_order="{}" header_type="UInt64">
<vtkOverlappingAMR origin="{}" grid_description="{}">
)",
                                 detail::vtk_byte_order,
                                 detail::three_numbers<Dim>(simulation.problem().domain.origin, 0),
                                 Dim == 3 ? "XYZ" : "XY");
  for (int level = 0; level < simulation.hierarchy().size(); ++level) {
    const Vec<Dim>& h = simulation.geometry(level).spacing();
    text += fmt::format("<Block level=\"{}\" spacing=\"{}\">\n", level,
                        detail::three_numbers<Dim>(h, h[0]));
    for (int patch = 0; patch < simulation.layout(level).patch_count(); ++patch) {
      const auto& [low, high] = simulation.layout(level).patch(patch).cells;
      const std::filesystem::path name =
          path.stem() / fmt::format("level_{}_patch_{}.vti", level, patch);
      detail::save_image(simulation, level, {low, high}, path.parent_path() / name);
      text += fmt::format("<DataSet index=\"{}\" amr_box=\"{} {} {} {} {} {}\" file=\"{}\"/>\n",
                          patch, low[0], high[0] - 1, low[1], high[1] - 1,
                          Dim == 3 ? low[Dim - 1] : 0, Dim == 3 ? high[Dim - 1] - 1 : -1,
                          detail::xml_escaped(name.generic_string()));
    }
    text += "</Block>\n";
  }
  detail::write_text(path, text + "</vtkOverlappingAMR>\n</VTKFile>\n");
}

}  // namespace capillon
