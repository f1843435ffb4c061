"""Linear elements on a rod, exact in time by Laplace inversion. It shares nothing with the solver."""

import numpy as np

REAL = np.longdouble


def invert(transform, t, order):
    """The function of time whose transform is analytic for |arg s| < pi / max(order, 1), on a hyperbola."""
    opening = REAL(np.pi / max(order, 1) - np.pi / 2)
    step = opening / 14
    w = np.arange(0, np.arccosh(55 / np.sin(opening / 2)), step, dtype=REAL)
    s = (1 + np.sin(1j * w - opening / 2)) / REAL(t)
    weights = np.exp(s * REAL(t)) * np.cos(1j * w - opening / 2) * step / np.pi / REAL(t)
    weights[0] /= 2
    return (transform(s) @ weights).real


class Rod:
    """Cell values of the density and the conductivity on the vertices x. The left end is held if `is_held`."""

    def __init__(self, x, density, conductivity, kernel, is_held):
        self.h = np.diff(x.astype(REAL))
        self.density, self.conductivity, self.kernel, self.is_held = density, conductivity, kernel, is_held

    def load(self, cell_values):
        halves = cell_values * self.h / 2
        return np.append(halves, 0) + np.append(0, halves)

    def solve(self, s, load, left_value):
        """(M + a(s) K) u = load, by elimination that keeps the rows' sums apart from their large entries."""
        mass = (self.density * self.h)[:, None]
        links = self.kernel(s) * (self.conductivity / self.h)[:, None] - mass / 6
        sums = self.load(self.density)[:, None] + 0 * s
        u = load + 0 * s
        for i in range(len(links) - 1, -1, -1):
            share = links[i] / (sums[i + 1] + links[i])
            sums[i] += share * sums[i + 1]
            u[i] += share * u[i + 1]
        u[0] = left_value if self.is_held else u[0] / sums[0]
        for i in range(len(links)):
            u[i + 1] = (u[i + 1] + links[i] * u[i]) / (sums[i + 1] + links[i])
        return u
