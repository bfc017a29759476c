"""The domains that are drawn."""


def draw_grid(rng):
    """Returns the name of the geometry, and the tables of the domain and of its refinement."""
    geometry = rng.choice(["planar"] * 3 + ["axisymmetric"] * 2 + ["3D"])
    counts = [12] * 3 if geometry == "3D" else [rng.choice([16, 20, 24]) for _ in range(2)]
    spacing = 10 ** rng.uniform(-5, 1) / max(counts)
    size = [count * spacing for count in counts]
    axis = rng.randrange(len(counts))
    counts[axis] = round(counts[axis] * rng.choice([1, 1, 1, 1.5, 2, 4]))
    levels = int(rng.random() < 0.25)
    domain = {"size": size, "cells": [count // 2**levels for count in counts], "axisymmetric": geometry == "axisymmetric"}
    return "refined " * levels + geometry, {"domain": domain, **({"amr": {"levels": levels}} if levels else {})}
