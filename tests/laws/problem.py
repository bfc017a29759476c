"""A drawn problem, what is known about it, and its scales."""

import math
from dataclasses import dataclass, field

from case_file import dimension, patches, regions, side, solids
from restatements import ENDS


@dataclass
class Problem:
    case: dict
    title: str
    radius: float  # the least length that the grid must resolve: a drop's radius, a slit's half width, a wavelength over 2 pi
    walled: set = field(default_factory=set)  # the axes that the scene does not allow to be periodic
    plane: int | None = None  # an axis whose low side is a plane of symmetry
    pressure_difference: float | None = None  # if it is at rest: of the first probe over the second
    curved: bool = True
    upright: bool = False  # whether it has a level, which is the liquid's and lies on the last axis
    usual_gravity: list | None = None  # about which a formula for gravity swings

    @property
    def axes(self):
        return range(dimension(self.case))

    @property
    def axisymmetric(self):
        return self.case["domain"].get("axisymmetric", False)

    @property
    def free_axes(self):
        """Those along which things may be moved and gravity may point."""
        return [1] if self.axisymmetric else list(self.axes)

    @property
    def size(self):
        return self.case["domain"]["size"]

    @property
    def spacings(self):
        """Those of the finest level."""
        refinement = 2 ** self.case.get("amr", {}).get("levels", 0)
        return [size / count / refinement for size, count in zip(self.size, self.case["domain"]["cells"])]

    @property
    def coarseness(self):
        """h / R. The error of a method of order n goes as its nth power."""
        return max(self.spacings) / self.radius

    @property
    def sides(self):
        """Each table that bounds the fluid."""
        return [side(self.case, axis, end) for axis in self.axes for end in ENDS] + patches(self.case) + solids(self.case)

    @property
    def periodic_axes(self):
        return [axis for axis in self.axes if side(self.case, axis, "low")["type"] == "periodic"]

    @property
    def wets(self):
        return any("contact_angle" in table or "advancing_angle" in table for table in self.sides)

    @property
    def sealed(self):
        return all(table["type"] not in ("open", "inflow") for table in self.sides) and "waves" not in self.case

    @property
    def in_still_frame(self):
        return self.usual_gravity is None and "rotation" not in self.case["physics"]

    @property
    def boils(self):
        return "latent_heat" in self.case.get("heat", {})

    @property
    def is_heat_engine(self):
        """Whether the temperature acts on the flow."""
        return self.boils or "surface_tension_slope" in self.case.get("heat", {})

    @property
    def at_rest(self):
        return self.pressure_difference is not None

    @property
    def tension(self):
        return self.case["physics"]["surface_tension"]

    @property
    def gravity(self):
        return self.usual_gravity or self.case["physics"].get("gravity", [0] * len(self.axes))

    def both(self, key):
        """The density or the viscosity of the liquid and of the gas."""
        return self.case["liquid"][key], self.case["gas"][key]

    @property
    def buoyancy(self):
        liquid, gas = self.both("density")
        return abs(liquid - gas) * math.hypot(*self.gravity)

    @property
    def driving_pressure(self):
        return self.tension / self.radius + self.buoyancy * self.radius

    @property
    def inertial_speed(self):
        return math.sqrt(2 * self.driving_pressure / sum(self.both("density")))

    @property
    def natural_speed(self):
        """That at which the shape changes, against inertia or against viscosity."""
        return min(self.inertial_speed, self.driving_pressure * self.radius / sum(self.both("viscosity")))

    @property
    def overturning_rate(self):
        """The most at which a wave can grow with the heavy fluid on top: the shortest by inertia, or the longest by viscosity."""
        return min(math.sqrt(self.buoyancy * math.pi / min(self.spacings) / sum(self.both("density"))),
                   self.buoyancy * max(self.size) / sum(self.both("viscosity")))

    @property
    def usual_step(self):
        """An estimate, from the shortest waves and the given velocities."""
        h = min(self.spacings)
        given = [math.hypot(*(part for part in table.get("velocity", []) if not isinstance(part, str))) for table in [*self.sides, *regions(self.case)]]
        waves = math.sqrt((2 * math.pi * self.tension / h + 4 * self.buoyancy * h) / sum(self.both("density")))
        return h / max(waves, 2 * max(given))
