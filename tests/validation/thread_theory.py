"""The linear growth of a wave on a viscous thread in another viscous fluid."""

import numpy as np

NODES = (np.arange(2000) + 0.5) / 2000


def scaled_i(order, x):
    """The modified Bessel function I(x) exp(-x), from its integral."""
    angle = np.pi * NODES
    return np.mean(np.exp(x * (np.cos(angle) - 1)) * np.cos(order * angle))


def scaled_k(order, x):
    """The modified Bessel function K(x) exp(x), from its integral."""
    last = np.arccosh(1 + 50 / x)
    return last * np.mean(np.exp(x * (1 - np.cosh(last * NODES))) * np.cosh(order * last * NODES))


def growth_rate(k, radius, inner, outer, tube):
    """For sigma = 1, fluids of (density, viscosity), and a slip wall at the radius `tube`.

    This is Tomotika's problem, with inertia. In each fluid the radial velocity is U(r) cos(k z) exp(s t). U is a sum of
    Bessel functions of q r: a potential flow with q = k, and a vortical one with q^2 = k^2 + s density / viscosity."""

    def divergence(q, inside):
        """(U' + U / r) / U at the interface. Outside, U is zero at the wall, and so then is the shear."""
        a, b = q * radius, q * tube
        if inside:
            return q * scaled_i(0, a) / scaled_i(1, a)
        image = np.exp(2 * (a - b)) * scaled_k(1, b) / scaled_i(1, b)
        return -q * (scaled_k(0, a) + image * scaled_i(0, a)) / (scaled_k(1, a) - image * scaled_i(1, a))

    def excess(s):
        """What the stresses of a flow of this rate ask for, beyond the capillary pressure that there is."""
        flows = []
        for sign, (density, viscosity) in ((1, inner), (-1, outer)):
            for q, inertia in ((k, density * s), (np.sqrt(k * k + s * density / viscosity), 0)):
                spread = divergence(q, sign > 0)
                normal_stress = inertia * spread / k**2 + 2 * viscosity * (spread - 1 / radius)
                flows.append([sign > 0, sign < 0, sign * spread, sign * viscosity * (k * k + q * q), sign * normal_stress])
        # U is 1 on both sides, and neither the axial velocity nor the shear jumps.
        conditions = np.array(flows).T
        return s * conditions[4] @ np.linalg.solve(conditions[:4], [1, 1, 0, 0]) - (1 / radius**2 - k * k)

    low, high = 0, 1 / np.sqrt(inner[0] * radius**3)  # faster than without viscosity
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (low, middle) if excess(middle) > 0 else (middle, high)
    return low
