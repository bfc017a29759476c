// summary.svg: the interface at several times, the solids, the patches, and plots of the main
// series. It takes the steps as they come, so it changes no result.
#pragma once

#include <capillon/io/files.hpp>
#include <capillon/io/results/clipping.hpp>
#include <capillon/io/results/contour.hpp>
#include <capillon/io/results/silhouette.hpp>
#include <capillon/io/results/svg.hpp>
#include <capillon/solver/amounts.hpp>
#include <capillon/solver/instruments.hpp>
#include <capillon/solver/run.hpp>

#include <algorithm>
#include <array>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

namespace capillon {

namespace detail {

class SummaryWriter {
 public:
  SummaryWriter(const std::filesystem::path& folder, Instruments instruments)
      : path_(folder / "summary.svg"), instruments_(std::move(instruments)) {}

  template <int Dim>
  CAPILLON_COLD void start(const Simulation<Dim>& simulation, const RunOptions& options) {
    const Domain<Dim>& domain = simulation.problem().domain;
    span_ = {options, simulation.time(), simulation.steps()};
    writes_ = simulation.communicator().is_root();
    mirrored_ = simulation.geometry().axisymmetric();
    x_ = {mirrored_ ? -domain.size[0] : domain.origin[0], domain.origin[0] + domain.size[0]};
    y_ = {domain.origin[Dim - 1], domain.origin[Dim - 1] + domain.size[Dim - 1]};
    title_ = Dim == 3 ? "Interface in the mid-plane of y" : "Interface";
    const char* phase = simulation.problem().initial.fill == Phase::liquid ? "gas" : "liquid";
    const char axis = axis_names[Dim - 1];
    series_ = {{fmt::format("Centroid of the {} along {}", phase, axis), {}},
               {fmt::format("Mean velocity of the {} along {}", phase, axis), {}},
               {fmt::format("Volume of the {}", phase), {}},
               {Dim == 2 && !mirrored_ ? "Length of the interface" : "Area of the interface", {}},
               {"Greatest speed", {}},
               {"Kinetic energy", {}}};
    for (std::size_t k = 0; k < instruments_.gauges.size(); ++k) {
      const Vec<Dim> foot = foot_of_gauge(domain, instruments_.gauges[k]);
      series_.push_back(
          {fmt::format("Height at gauge{}, at {}", k, joined(foot, Dim - 1, ", ", "{:.4g}")), {}});
    }
    for (const SideOf side : instruments_.forces) {
      require_force_on(simulation.problem(), side);
      for (int d = 0; d < Dim; ++d) {
        series_.push_back(
            {fmt::format("Force on {} along {}", short_name(side), axis_names[d]), {}});
      }
    }
    for (const NamedScalar<Dim>& scalar : simulation.problem().scalars) {
      for (const Phase each : both_phases) {
        series_.push_back(
            {fmt::format("Amount of {} in the {}", xml_escaped(scalar.name), phase_name(each)),
             {}});
      }
    }
    if (simulation.problem().heat) {
      series_.push_back({"Heat", {}});
    }
    solids_ =
        writes_ && !simulation.problem().solids.empty() ? draw_solids(simulation.problem()) : "";
    times_.clear();
    outlines_.clear();
    patches_.clear();
    last_share_ = -1;
    write();  // A folder that cannot be written must show before the run, not after it.
  }

  template <int Dim>
  CAPILLON_COLD void operator()(const Simulation<Dim>& simulation) {
    const double share = span_.share_done(simulation.time(), simulation.steps()) + 1e-12;
    const auto passed_mark = [&](double marks) {
      return std::floor(share * marks) > std::floor(last_share_ * marks);
    };
    // The first steps are all kept, in case the run fails early.
    if (passed_mark(instruments_.gauges.empty() ? 300 : 1000) || times_.size() < 20) {
      const Diagnostics<Dim> now = diagnose(simulation);
      const auto& phase = simulation.problem().initial.fill == Phase::liquid ? now.gas : now.liquid;
      std::vector values{phase.centroid[Dim - 1], phase.velocity[Dim - 1], phase.volume,
                         now.interface_area,      now.max_speed,           now.kinetic_energy};
      for (const std::vector<double>& gauge : instruments_.gauges) {
        values.push_back(surface_height(simulation, gauge));
      }
      for (const SideOf side : instruments_.forces) {
        const Vec<Dim> force = force_on(simulation, side);
        values.insert(values.end(), force.data(), force.data() + Dim);
      }
      for (const NamedScalar<Dim>& scalar : simulation.problem().scalars) {
        const PerPhase<double> amounts = scalar_amounts(simulation, scalar.name);
        values.insert(values.end(), {amounts.liquid, amounts.gas});
      }
      if (simulation.problem().heat) {
        const PerPhase<double> heat = heat_amounts(simulation);
        values.push_back(heat.liquid + heat.gas);
      }
      if (std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e300; })) {
        times_.push_back(simulation.time());
        for (std::size_t k = 0; k < values.size(); ++k) {
          series_[k].values.push_back(values[k]);
        }
      }
    }
    if (passed_mark(colours.size() - 1)) {
      take_boundary(simulation);
    }
    last_share_ = share;
  }

  CAPILLON_ON_USE
  void finish(Outcome /*outcome*/) const { write(); }

 private:
  template <int Dim>
  CAPILLON_COLD void take_boundary(const Simulation<Dim>& simulation) {
    outlines_.push_back({simulation.time(), {}});
    patches_.clear();
    for (int level = 0; level < simulation.hierarchy().size(); ++level) {
      const Field<double, Dim>& level_set = simulation.level_set(level);  // needs all ranks
      std::vector<Segment> own;  // gathered by levels, so that the ranks do not change the order
      for (const Tile<Dim>& tile : simulation.hierarchy().leaves(level)) {
        add_zero_contour(level_set, simulation.geometry(level), tile, own);
      }
      if (!simulation.problem().solids.empty()) {
        SolidClipper<Dim>(simulation.problem()).clip(own);
      }
      simulation.communicator().gather(own);
      std::vector<Segment>& all = outlines_.back().segments;
      all.insert(all.end(), own.begin(), own.end());
      if (level > 0) {
        add_patch_outlines(simulation.layout(level), simulation.geometry(level),
                           patches_.emplace_back());
      }
    }
  }

  template <int Dim>
  [[nodiscard]] CAPILLON_COLD std::string draw_solids(const Problem<Dim>& problem) const {
    const SolidClipper<Dim> solids(problem);
    const auto distance = [&](Point point) {
      // Off the frame, where a solid may end, or only touch the domain.
      const auto within = [](double value, Range range) {
        const double margin = 1e-4 * (range.high - range.low);
        return std::clamp(value, range.low + margin, range.high - margin);
      };
      return solids.distance(
          Point{within(mirrored_ ? std::abs(point.x) : point.x, mirrored_ ? Range{0, x_.high} : x_),
                within(point.y, y_)});
    };
    return fmt::format("<path id=\"solids\" d=\"{}\" fill=\"#b8b8b8\"/>\n",
                       Silhouette(domain_plot(), distance).path());
  }

  [[nodiscard]] Plot domain_plot() const {
    const double scale = std::min(420 / (x_.high - x_.low), 560 / (y_.high - y_.low));
    return {{70, 40}, {scale * (x_.high - x_.low), scale * (y_.high - y_.low)}, x_, y_};
  }

  CAPILLON_ON_USE
  CAPILLON_COLD void write() const {
    if (!writes_) {
      return;
    }
    const Plot picture = domain_plot();
    const double left = picture.corner.x + std::max(picture.size.x, 60.0) + 175;
    const int height = 35 + 205 * static_cast<int>((series_.size() + 1) / 2);
    std::string svg = fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1}" viewBox="0 0 {0:.0f} {1}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
)",
        left + 610, height);
    svg += draw_outlines(picture);
    for (int k = 0; k < static_cast<int>(series_.size()); ++k) {
      const int row = k / 2;
      svg += draw_series(series_[k], {left + 330 * (k % 2), 40.0 + 205 * row});
    }
    svg += svg_text({left + 290, height - 12.0}, "middle", "time");
    write_text(path_, svg + "</svg>\n");
  }

  static constexpr std::array<std::string_view, 7> colours{
      "#440154", "#443983", "#31688e", "#21918c", "#35b779", "#b5a800", "#e06500"};
  static constexpr std::array<std::string_view, 4> patch_colours{"#999999", "#4a90d9", "#d0409a",
                                                                 "#8c6d31"};
  struct Series {
    std::string title;
    std::vector<double> values;
  };
  struct Outline {
    double time;
    std::vector<Segment> segments;
  };

  CAPILLON_ON_USE
  [[nodiscard]] CAPILLON_COLD std::string draw_outlines(const Plot& plot) const {
    std::string svg = plot.frame(title_) + solids_;
    const auto draw = [&](const std::vector<Segment>& half, std::string_view colour, double width) {
      std::vector<Segment> segments = half;
      for (const auto& [a, b] : half) {
        if (mirrored_) {
          segments.push_back({{{-a.x, a.y}, {-b.x, b.y}}});
        }
      }
      svg += plot.lines(segments, colour, width);
    };
    const auto label = [&](std::size_t line, const std::string& text, std::string_view colour) {
      svg += svg_text({plot.corner.x + plot.size.x + 10, 52 + 18 * static_cast<double>(line)},
                      "start", text, colour);
    };
    for (std::size_t k = 0; k < patches_.size(); ++k) {
      const std::string_view colour = patch_colours[k % patch_colours.size()];
      svg += fmt::format("<g id=\"patches-of-level-{}\">\n", k + 1);
      draw(patches_[k], colour, 0.7);
      svg += "</g>\n";
      label(outlines_.size() + 2 + k, fmt::format("level {}", k + 1), colour);
    }
    if (!patches_.empty()) {
      label(outlines_.size() + 1, fmt::format("patches, t = {:.3g}", outlines_.back().time),
            "black");
    }
    for (std::size_t k = 0; k < outlines_.size(); ++k) {
      const std::string_view colour = colours[k % colours.size()];
      draw(outlines_[k].segments, colour, 1.5);
      label(k, fmt::format("t = {:.3g}", outlines_[k].time), colour);
    }
    return svg;
  }

  CAPILLON_ON_USE
  [[nodiscard]] CAPILLON_COLD std::string draw_series(const Series& series, Point corner) const {
    const Range span =
        times_.size() > 1 ? Range{times_.front(), times_.back()} : Range::around(times_);
    const Plot plot{corner, {250, 150}, span, Range::around(series.values)};
    std::vector<Segment> curve;
    for (std::size_t k = 1; k < times_.size(); ++k) {
      curve.push_back({{{times_[k - 1], series.values[k - 1]}, {times_[k], series.values[k]}}});
    }
    return plot.frame(series.title) + plot.lines(curve, colours[2]);
  }

  std::filesystem::path path_;
  Instruments instruments_;
  RunSpan span_;
  double last_share_ = -1;
  bool writes_ = true;
  bool mirrored_ = false;
  Range x_{0, 1};
  Range y_{0, 1};
  std::string title_;
  std::string solids_;  // as SVG
  std::vector<double> times_;
  std::vector<Series> series_;
  std::vector<Outline> outlines_;
  std::vector<std::vector<Segment>> patches_;  // of each refined level, at the last outline
};

}  // namespace detail

/// An observer that writes `summary.svg` in a folder when the run ends or fails.
[[nodiscard]] inline detail::SummaryWriter write_summary(const std::filesystem::path& folder,
                                                         Instruments instruments = {}) {
  return {folder, std::move(instruments)};
}

}  // namespace capillon
