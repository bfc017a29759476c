"""The fluids that are drawn, in SI units."""

AIR, WATER = (1.2, 1.8e-5), (1000, 1e-3)

# The density and viscosity of the liquid, those of the other fluid, and the tension between them.
PAIRS = {
    "mercury and air": ((13500, 1.5e-3), AIR, 0.48),
    "mercury and water": ((13500, 1.5e-3), WATER, 0.38),
    "water and air": (WATER, AIR, 0.072),
    "water and oil": (WATER, (900, 0.05), 0.03),
    "ethanol and air": ((790, 1.2e-3), AIR, 0.022),
    "oil and air": ((900, 0.05), AIR, 0.032),
    "glycerol and air": ((1260, 1.4), AIR, 0.063),
    "syrup and water": ((1400, 10), WATER, 0.01),
    "molten glass and air": ((2400, 1e3), AIR, 0.3),
    "pitch and air": ((1100, 1e5), AIR, 0.04),
}


def draw_materials(rng):
    """Returns their name, and the tables of the fluids and of the physics."""
    name = rng.choice(list(PAIRS))
    *fluids, tension = PAIRS[name]
    liquid, gas = ({"density": density, "viscosity": viscosity} for density, viscosity in fluids)
    return name, {"liquid": liquid, "gas": gas, "physics": {"surface_tension": tension if rng.random() < 0.9 else 0}}
