"""Random problems whose solutions in space and time are known, on first meshes that nobody has tuned.

Each is drawn with lengths, times and temperatures of about 1, and then stated in SI units.
"""

import math
import random
from dataclasses import dataclass

import numpy as np
from oracle import invert
from scipy.integrate import quad
from scipy.special import erf, erfc, exp1

AXES = "xyz"


@dataclass
class Problem:
    theme: str
    entries: dict
    file: str  # The table and its column,
    column: str
    exact: np.ndarray  # their values,
    start: np.ndarray  # and those at t = 0.
    triangles: str = ""  # The text of its mesh file, if it has one.

    def error(self, values):
        both = np.append(self.exact, self.start)
        return np.abs(np.array(values) - self.exact.ravel()).max() / np.ptp(both)


class Drawing:
    """The body is the unit cube, and the diffusivity 1, in units of `length` and `time`."""

    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.dimension = self.draw.choice([1, 1, 1, 2, 2, 2, 3])
        self.length, self.time = self.spread(1e-6, 1e3), self.spread(1e-6, 1e5)
        self.rise, self.density = self.spread(1e-2, 1e3), self.spread(1e-3, 4e6)
        self.offset = self.draw.choice([0, 300])
        self.conductivity = self.density * self.length ** 2 / self.time
        self.entries = {"Equation/Alpha": 1, "Equation/Initial value": self.offset}

    def spread(self, low, high):
        return math.exp(self.draw.uniform(math.log(low), math.log(high)))

    def x(self, d=0):
        return f"({AXES[d]}/{self.length})"

    def points(self, centre, reach):
        return np.array([[min(1, max(0, c + self.draw.choice([0, 1, 1]) * self.draw.uniform(-reach, reach)))
                          for c in centre] for _ in range(self.draw.randint(1, 4))], float)

    def times(self, end):
        return sorted({end, *(end * self.spread(0.03, 1) for _ in range(self.draw.randint(0, 2)))})

    def set_order(self, alpha):
        self.entries["Equation/Alpha"] = alpha
        self.conductivity = self.density * self.length ** 2 / self.time ** alpha

    def set_initial(self, text):
        self.entries["Equation/Initial value"] = f"{self.offset} + {self.rise}*{text}"

    def finish(self, theme, times, file, column, exact, start):
        draw, dimension = self.draw, self.dimension
        refinements = draw.randint(2, [7, 5, 3][dimension - 1]) - (dimension > 1 and draw.random() < 0.2)
        entries = {"Dimension": dimension, "End time": times[-1] * self.time, "Equation/Density": self.density,
                   "Equation/Conductivity": self.conductivity, "Mesh/Arguments": f"0 : {self.length} : true",
                   "Mesh/Global refinements": refinements, "Space/Degree": draw.randint(1, 4 if dimension < 3 else 2),
                   "Output/Times": ", ".join(str(t * self.time) for t in times), "Output/Field format": "none",
                   **self.entries}
        triangles = ""
        if dimension == 2 and draw.random() < 0.25:
            del entries["Mesh/Arguments"]
            entries["Space/Degree"], triangles = draw.randint(1, 2), triangle_mesh(self.length)
            entries["Mesh/Global refinements"] = refinements - 1
        elif draw.random() < 0.2:
            entries["Mesh/Transform"] = "; ".join(f"{a}*(1 + {a}/{self.length})/2" for a in AXES[:dimension])
        return Problem(theme, entries, file, column, np.array(exact, float), np.array(start, float), triangles)

    def at_probes(self, theme, times, points, solution, start=lambda x: 0):
        self.entries["Output/Probes"] = "; ".join(", ".join(str(c * self.length) for c in x) for x in points)
        return self.finish(theme, times, "probes.csv", "value",
                           [[self.offset + self.rise * solution(x, t) for x in points] for t in times],
                           [self.offset + self.rise * start(x) for x in points])

    def near_face(self, depth):
        points = self.points([0.5] * self.dimension, 0.5)
        points[:, 0] = [self.draw.uniform(0, depth) for _ in points]
        return points


def triangle_mesh(length):
    """Four triangles around a point off the centre, with the generator's boundary ids, as a UCD file."""
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0.45, 0.57)]
    return "\n".join(["5 8 0 0 0", *(f"{k + 1} {x * length} {y * length} 0" for k, (x, y) in enumerate(corners)),
                      *(f"{k + 1} 0 tri {k + 1} {(k + 1) % 4 + 1} 5" for k in range(4)),
                      *(f"{k + 5} {side} line {k + 1} {(k + 1) % 4 + 1}" for k, side in enumerate((2, 1, 3, 0))), ""])


def mirrored(shape, x):
    """On [0, 1] with insulated ends, what `shape` is on the whole line."""
    return sum(shape(x + 2 * k) + shape(2 * k - x) for k in range(-2, 3))


def spread_box(x, t, low, high):
    return math.prod(mirrored(lambda y: (erf((y - a) / (2 * t ** 0.5)) - erf((y - b) / (2 * t ** 0.5))) / 2, c)
                     for c, a, b in zip(x, low, high))


def over_time(function, t):
    """The integral from 0 to t, of a function that may change quickly near 0."""
    return quad(lambda s: function(t * math.exp(s)) * t * math.exp(s), -40, 0, points=(-20, -10, -5, -2), limit=400,
                epsabs=0, epsrel=1e-9)[0]


def mode(d):
    alpha, numbers = d.draw.uniform(0.4, 1.8), [d.draw.randint(1,
                                                               [24, 6, 2][d.dimension - 1]) for _ in range(d.dimension)]
    d.set_order(alpha)
    d.set_initial("*".join(f"cos({m}*pi*{d.x(k)})" for k, m in enumerate(numbers)))
    rate = sum((m * math.pi) ** 2 for m in numbers)

    def shape(x):
        return math.prod(math.cos(m * math.pi * c) for m, c in zip(numbers, x))
    return d.at_probes("mode", d.times((d.spread(0.5, 8) / rate) ** (1 / alpha)),
                       np.append(d.points([0.5] * d.dimension, 0.5), [[0] * d.dimension], axis=0),
                       lambda x, t: shape(x) * invert(lambda s: s ** (alpha - 1) / (s ** alpha + rate), t, alpha),
                       shape)


def quench(d):
    depth = d.spread([1e-3, 1e-2, 5e-2][d.dimension - 1], 0.12)
    times = d.times(depth ** 2)
    d.entries["Boundary/Dirichlet"] = f"0: {d.offset + d.rise}"
    if d.draw.random() < 0.6:
        return d.at_probes("quench", times, d.near_face(2 * depth), lambda x, t: erfc(x[0] / (2 * t ** 0.5)))
    d.entries["Output/Fluxes"] = 0
    unit = d.conductivity * d.rise * d.length ** (d.dimension - 2)
    return d.finish("flux", times, "integrals.csv", "flux_0", [unit / (math.pi * t) ** 0.5 for t in times], [0])


def layer(d):
    """A heated face behind a coating, which is a material or a jump of the conductivity."""
    depth = d.spread([3e-3, 3e-2, 6e-2][d.dimension - 1], 0.1)
    thickness, ratio = depth * d.spread([0.02, 0.2, 0.5][d.dimension - 1], 1), d.spread(0.03, 1)
    inside = f"({d.x()} < {thickness})"
    if d.draw.random() < 0.6:
        d.entries["Mesh/Material"], inside = inside, "material"
    d.entries["Equation/Conductivity"] = f"{d.conductivity}*if({inside}, {ratio}, 1)"
    d.entries["Boundary/Neumann"] = f"0: {d.conductivity * d.rise / d.length / depth}"

    def transform(s, x):
        m, back = np.sqrt(s / ratio), (ratio ** 0.5 - 1) / (ratio ** 0.5 + 1)
        y = min(x, thickness)
        return ((np.exp(-m * y) + back * np.exp(-m * (2 * thickness - y))) * np.exp(-np.sqrt(s) * (x - y))
                / (s * ratio * m * depth * (1 - back * np.exp(-2 * m * thickness))))
    points = d.near_face(2 * depth)
    points[0, 0] = 0
    return d.at_probes("layer", d.times(depth ** 2), points, lambda x, t: invert(lambda s: transform(s, x[0]), t, 1))


def gaussian(d):
    """It spreads from the start, or is a source."""
    width = d.spread([1e-3, 4e-3, 3e-2][d.dimension - 1], 0.06)
    centre = [d.draw.uniform(0.35, 0.65) for _ in range(d.dimension)]
    text = "exp(-(" + " + ".join(f"({d.x(k)} - {c})^2" for k, c in enumerate(centre)) + f")/{width ** 2})"
    end = min(0.02, width ** 2 * d.spread(0.3, 30))

    def spread(x, t):
        square = width ** 2 + 4 * t
        return math.prod(mirrored(lambda y: math.exp(-(y - c) ** 2 / square), v) * width / square ** 0.5
                         for v, c in zip(x, centre))
    points = d.points(centre, (width ** 2 + end) ** 0.5)
    if d.draw.random() < 0.5:
        d.set_initial(text)
        return d.at_probes("gaussian", d.times(end), points, spread, lambda x: spread(x, 0))
    d.entries["Equation/Source"] = f"{d.density * d.rise / d.time / width ** 2}*{text}"
    return d.at_probes("source", d.times(end), points, lambda x, t: over_time(lambda s: spread(x, s), t) / width ** 2)


def box(d):
    """An initial value or a source with edges that no cell follows."""
    d.dimension = min(d.dimension, 2)
    width = d.spread([1e-3, 5e-2][d.dimension - 1], 0.4)
    low = [d.draw.uniform(0.1, 0.5) for _ in range(d.dimension)]
    high = [a + width for a in low]
    text = "*".join(f"({d.x(k)} > {a})*({d.x(k)} < {a + width})" for k, a in enumerate(low))
    end = min(0.03, width ** 2 * d.spread(0.05, 10))
    points = d.points([a + width / 2 for a in low], width / 2 + end ** 0.5)
    if d.draw.random() < 0.5:
        d.set_initial(text)
        return d.at_probes("box", d.times(end), points, lambda x, t: spread_box(x, t, low, high),
                           lambda x: all(a < c < a + width for c, a in zip(x, low)))
    d.entries["Equation/Source"] = f"{d.density * d.rise / d.time / end}*{text}"
    return d.at_probes("box source", d.times(end), points,
                       lambda x, t: over_time(lambda s: spread_box(x, s, low, high), t) / end)


def mean(d):
    """The mean of a mode over a region that ends inside a cell."""
    d.dimension = min(d.dimension, 2)
    rim, k = d.spread(0.02, 0.6), math.pi * d.draw.randint(1, 2)
    d.set_initial(f"cos({k}*{d.x()})")
    d.entries["Output/Means"] = f"part: {d.x()} < {rim}"
    times, first = d.times(1 / k ** 2), d.rise * math.sin(k * rim) / (k * rim)
    return d.finish("mean", times, "integrals.csv", "part", [d.offset + first * math.exp(-k * k * t) for t in times],
                    [d.offset + first])


def point(d):
    """A point source on the axis of a well, or at the centre of a ball or of a slice through one."""
    d.dimension, depth = min(d.dimension, 2), d.spread(3e-3, 0.1)
    is_line = d.dimension == 1 and d.draw.random() < 0.5
    origin = [0, d.draw.uniform(0.45, 0.55)][:d.dimension]
    d.entries["Mesh/Symmetry"] = "axial" if is_line or d.dimension == 2 else "spherical"
    power = 4 * math.pi * d.conductivity * d.rise * (1 if is_line else d.length * depth)
    d.entries["Equation/Point sources"] = ", ".join(str(c * d.length) for c in origin) + f": {power}"
    points = d.points(origin, depth)
    points[:, 0] = [depth * d.spread(0.1, 1.5) for _ in points]

    def solution(x, t):
        r = math.dist(x, origin)
        return exp1(r * r / (4 * t)) if is_line else depth / r * erfc(r / (2 * t ** 0.5))
    return d.at_probes("point", d.times(depth ** 2 / (1 if d.dimension == 1 else 4)), points, solution)


def travelling(d):
    """A pulse that a drift carries, or d'Alembert's."""
    d.dimension = min(d.dimension, 2)
    width, way = d.spread([0.005, 0.03][d.dimension - 1], 0.04), d.draw.uniform(0.1, 0.45)
    d.set_initial(f"exp(-(({d.x()} - 0.25)/{width})^2)")
    points = d.points([0.5] * d.dimension, 0.5)
    points[:, 0] = [0.25 + way + d.draw.uniform(-width, width) for _ in points]

    def shape(x, square=width ** 2):
        return math.exp(-(x - 0.25) ** 2 / square) * width / square ** 0.5
    if d.draw.random() < 0.6:
        d.set_order(2)
        return d.at_probes("wave", d.times(way), points,
                           lambda x, t: (mirrored(shape, x[0] - t) + mirrored(shape, x[0] + t)) / 2,
                           lambda x: shape(x[0]))
    if d.dimension > 1:  # In 1D the inlet is left open, which coarse cells make unstable.
        d.entries["Boundary/Dirichlet"] = f"0: {d.offset}"
    speed = way / width ** 2 * d.spread(4, 40)
    d.entries["Equation/Drift"] = ", ".join([str(d.density * speed * d.length / d.time), "0"][:d.dimension])
    return d.at_probes("drift", d.times(way / speed), points, lambda x, t: shape(x[0] - speed * t, width ** 2 + 4 * t),
                       lambda x: shape(x[0]))


def draw_problem(seed):
    """The problem, and a tolerance that suits its dimension."""
    d = Drawing(seed)
    kinds = [mode, quench, layer, gaussian, box, point, travelling, mean, gaussian]
    problem = kinds[seed % len(kinds)](d)
    has_edges = d.dimension > 1 and problem.theme in ("layer", "box", "box source", "mean")
    return problem, d.spread(3e-3 if has_edges else [1e-6, 1e-4, 3e-3][d.dimension - 1], 2e-2)
