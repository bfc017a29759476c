// The fields at one instant as VTK files: image data for a level, or an overlapping AMR data set.
#pragma once

#include <capillon/io/files.hpp>
#include <capillon/solver/simulation.hpp>

#include <algorithm>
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

/// Adds the solids' share of each cell, and makes the velocity the fluid's own. A cell without
/// fluid has the fraction of the phase that fills the domain.
template <int Dim>
CAPILLON_COLD void show_solids(const State<Dim>& state, std::vector<VtkArray<Dim>>& arrays) {
  const auto fluid = [&state](int patch, const Index<Dim>& i) {
    return static_cast<double>(state.solids.volume.view(patch)(i));
  };
  const auto named = [&](std::string_view name) -> auto& {
    return std::ranges::find(arrays, name, &VtkArray<Dim>::name)->value;
  };
  named("fraction") = [&state, fluid](int patch, const Index<Dim>& i, int) {
    return fluid(patch, i) > 0 ? state.fraction.view(patch)(i)
                               : fraction_in(state.problem.initial.fill);
  };
  named("velocity") = [&state, superficial = named("velocity")](int patch, const Index<Dim>& i,
                                                                int d) {
    const auto opening = state.solids.opening[std::min(d, Dim - 1)].view(patch);
    const auto mean =
        static_cast<double>(opening(i) + opening(i.shifted(std::min(d, Dim - 1), 1))) / 2;
    return mean > 0 ? superficial(patch, i, d) / mean : 0;
  };
  arrays.push_back(
      {"solid", 1, [fluid](int patch, const Index<Dim>& i, int) { return 1 - fluid(patch, i); }});
}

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
  std::vector<VtkArray<Dim>> arrays{scalar("fraction", simulation.fraction(level)),
                                    scalar("level_set", simulation.level_set(level)),
                                    scalar("curvature", simulation.curvature(level)),
                                    scalar("pressure", simulation.pressure(level)),
                                    {"velocity", 3, centred}};
  const State<Dim>& state = simulation.internal()[level];
  if (state.solids.any()) {
    show_solids(state, arrays);
  }
  if (!simulation.swirl(level).empty()) {
    arrays.push_back(scalar("swirl", simulation.swirl(level)));
  }
  for (const Carried<Dim>& each : state.carried.all) {
    arrays.push_back({each.is_heat() ? std::string_view("temperature") : each.scalar->name, 1,
                      [&state, &each](int patch, const Index<Dim>& i, int) {
                        return each.mean(storage_offset(state.layout, patch, i),
                                         state.fraction.view(patch)(i));
                      }});
  }
  return arrays;
}

// This rank's rows of a box whose values start at an offset in the file.
template <int Dim>
void write_vtk_values(SharedFile& file, std::int64_t start, const Layout<Dim>& layout,
                      const Box<Dim>& box, const VtkArray<Dim>& array) {
  std::vector<double> values;
  const auto places = Indexing<Dim>::contiguous(box);
  const Partition<Dim>& partition = layout.internal().partition;
  for (int k = box.low[Dim - 1]; k < box.high[Dim - 1]; ++k) {
    partition.for_each_overlap(
        box.slice(Dim - 1, k), [&](int number, const Box<Dim>& part, const Index<Dim>&) {
          const int patch = partition.local(number);
          for_each_row(patch >= 0 ? part : Box<Dim>{}, [&](Index<Dim> i) {
            file.seek(start + places.offset(i) * array.components * std::int64_t{sizeof(double)});
            for (values.clear(); i[0] < part.high[0]; ++i[0]) {
              for (int c = 0; c < array.components; ++c) {
                values.push_back(array.value(patch, i, c));
              }
            }
            file.write_raw<double>(values);
          });
        });
  }
}

template <int Dim>
std::string three_numbers(const Vec<Dim>& vector, double otherwise) {
  return fmt::format("{} {} {}", vector[0], vector[1], Dim == 3 ? vector[Dim - 1] : otherwise);
}

inline constexpr std::string_view vtk_byte_order =
    std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian";

/// Writes a box of a level's cells, which these ranks have between them.
template <int Dim>
CAPILLON_COLD void save_image(const Simulation<Dim>& simulation, int level, const Box<Dim>& box,
                              const std::filesystem::path& path, const Communicator& ranks) {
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
        xml_escaped(array.name), array.components, offset);
    offset += sizeof(std::uint64_t) + bytes(array);
  }
  head += "</CellData>\n</Piece>\n</ImageData>\n<AppendedData encoding=\"raw\">\n_";
  const auto fill = [&](SharedFile& file) {
    std::int64_t at = 0;
    const auto frame = [&](std::span<const std::byte> text) {
      if (ranks.is_root()) {
        file.seek(at);
        file.write_raw(text);
      }
      at += std::ssize(text);
    };
    frame(std::as_bytes(std::span(head)));
    for (const auto& array : arrays) {
      const std::uint64_t size = bytes(array);
      frame(std::as_bytes(std::span(&size, 1)));
      file.in_turn([&] { write_vtk_values(file, at, simulation.layout(level), box, array); });
      at += static_cast<std::int64_t>(size);
    }
    frame(std::as_bytes(std::span(std::string_view("\n</AppendedData>\n</VTKFile>\n"))));
  };
  write_whole(path, fill, ranks);
}

}  // namespace detail

/// Writes the fields of level 0 to one `.vti` file. In 2D the image is flat, at z = 0.
template <int Dim>
CAPILLON_COLD void save_vti(const Simulation<Dim>& simulation, const std::filesystem::path& path) {
  detail::save_image(simulation, 0, simulation.layout().domain(), path, simulation.communicator());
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
  const Communicator& ranks = simulation.communicator();
  for (int level = 0; level < simulation.hierarchy().size(); ++level) {
    const Vec<Dim>& h = simulation.geometry(level).spacing();
    text += fmt::format("<Block level=\"{}\" spacing=\"{}\">\n", level,
                        detail::three_numbers<Dim>(h, h[0]));
    const Layout<Dim>& layout = simulation.layout(level);
    const auto name_of = [&](int patch) {
      return path.stem() / fmt::format("level_{}_patch_{}.vti", level, patch);
    };
    ranks.together([&] {
      static_cast<void>(
          simulation.level_set(level));  // needs all ranks, also those without a patch
      for (const Patch<Dim>& patch : layout.patches()) {
        detail::save_image(simulation, level, patch.cells,
                           path.parent_path() / name_of(patch.number), {});
      }
    });
    for (int patch = 0; patch < std::ssize(layout.boxes()); ++patch) {
      const auto& [low, high] = layout.boxes()[patch];
      text += fmt::format("<DataSet index=\"{}\" amr_box=\"{} {} {} {} {} {}\" file=\"{}\"/>\n",
                          patch, low[0], high[0] - 1, low[1], high[1] - 1,
                          Dim == 3 ? low[Dim - 1] : 0, Dim == 3 ? high[Dim - 1] - 1 : -1,
                          detail::xml_escaped(name_of(patch).generic_string()));
    }
    text += "</Block>\n";
  }
  detail::write_text(path, text + "</vtkOverlappingAMR>\n</VTKFile>\n", ranks);
}

}  // namespace capillon
