"""A rod with lumped masses as a system of ODEs, integrated by SciPy. It shares nothing with the solver.

There are no units here: the place r and the time s run from 0 to 1, and w is u less its offset, over its swing.
Formulas are in r, s and w, and in the syntax that Python and heatwave have in common.
"""

import ast
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.integrate import LSODA

MOST_STEPS, MOST_SWITCHES, LARGEST_VALUE = 30000, 150, 1000
SHORTEST_STAY = 1e-5  # A switch that flips back sooner slides or chatters.


class Unsuitable(Exception):
    """No user could expect this problem to be solved, or the oracle cannot vouch for its answer."""


@dataclass(frozen=True)
class Kernel:
    """a(0), and a'(s) as the sum of weight * exp(-rate * s) over the modes (weight, rate)."""
    instant: float
    modes: tuple = ()


HEAT, WAVE = Kernel(1), Kernel(0, ((1, 0),))


@dataclass
class Term:
    kernel: Kernel
    conductivity: float = 0
    source: str = "0"
    reaction: str = "0"
    neumann: str = "0"  # At the right end, and in the first term only.


@dataclass
class Problem:
    nodes: np.ndarray
    times: list
    terms: list = field(default_factory=list)
    initial: str = "0"
    velocity: str = "0"
    dirichlet: str = ""  # At the left end.
    memory: str = "all"


@dataclass
class Solution:
    values: np.ndarray  # By time and node.
    lowest: float
    highest: float


class Formulas(ast.NodeTransformer):
    """Compiles formulas to be smooth: every comparison, abs and max takes its side from the array `on`.

    Switch k ought to be on where levels[k] is positive. `bells` has the z of every exp(-z**2).
    """

    def __init__(self, nodes):
        self.names = {"r": nodes, "pi": np.pi, "exp": np.exp, "sin": np.sin, "cos": np.cos, "tanh": np.tanh}
        self.levels, self.bells = [], []

    def function(self, text):
        return eval(f"lambda s, w=None, on=None: {ast.unparse(self.visit(ast.parse(text)))}", self.names)

    def table(self, texts):
        """A function with a row for each formula, and a column for each node."""
        rows = self.function("[" + ", ".join(f"{text} + 0*r" for text in texts) + "]")
        return lambda s, w: np.array(rows(s, w))

    def switch(self, larger, smaller, result):
        larger, smaller = ast.unparse(larger), ast.unparse(smaller)
        self.levels.append(f"({larger}) - ({smaller})")
        return ast.parse(result.format(on=f"on[{len(self.levels) - 1}]", a=larger, b=smaller), mode="eval").body

    def visit(self, node):
        match self.generic_visit(node):
            case ast.Compare(a, [ast.Gt()], [b]) | ast.Compare(b, [ast.Lt()], [a]):
                return self.switch(a, b, "{on}")
            case ast.Call(ast.Name("abs"), [a]):
                return self.switch(a, ast.Constant(0), "(2*{on} - 1) * ({a})")
            case ast.Call(ast.Name("max"), [a, b]):
                return self.switch(a, b, "{on} * ({a}) + (1 - {on}) * ({b})")
            case ast.Call(ast.Name("exp"), [ast.UnaryOp(ast.USub(), ast.BinOp(z, ast.Pow(), ast.Constant(2)))]):
                self.bells.append(ast.unparse(z))
        return node


class System:
    """The state is w at the nodes, and then for each mode of each kernel its share of dw/ds."""

    def __init__(self, problem):
        first, *others = terms = problem.terms
        if problem.memory == "flux":
            terms = [Term(first.kernel, first.conductivity), replace(first, kernel=HEAT, conductivity=0), *others]

        h = np.diff(problem.nodes)
        self.mass = (np.append(h, 0) + np.append(0, h)) / 2
        difference = np.diff(np.eye(len(self.mass)), axis=0)
        self.laplacian = -(difference.T / h) @ difference / self.mass[:, None]
        self.conductivities = np.array([[term.conductivity] for term in terms])

        modes = [(j, *mode) for j, term in enumerate(terms) for mode in term.kernel.modes]
        self.from_forces = np.zeros((1 + len(modes), len(terms)))
        self.from_state = np.zeros((1 + len(modes), 1 + len(modes)))
        self.from_forces[0] = [term.kernel.instant for term in terms]
        for k, (j, weight, rate) in enumerate(modes, 1):
            self.from_forces[k, j], self.from_state[0, k], self.from_state[k, k] = weight, 1, -rate

        formulas = Formulas(problem.nodes)
        formulas.names["right_end"] = (problem.nodes == 1) / self.mass
        self.loads = [formulas.function(f"({term.source})" + f" - ({term.reaction}) * w" * (term.reaction != "0")
                                        + f" + ({term.neumann}) * right_end" * (term.neumann != "0")) for term in terms]
        self.dirichlet = problem.dirichlet and formulas.function(problem.dirichlet)
        self.initial, self.velocity = formulas.table([problem.initial, problem.velocity])(0, None)
        self.levels, self.bells = formulas.table(formulas.levels), formulas.table(formulas.bells)

    def start(self, nudge):
        return np.pad(self.initial + nudge, (0, len(self.mass) * (len(self.from_state) - 1)))

    def w(self, s, state):
        w = state[:len(self.mass)].copy()
        if self.dirichlet:
            w[0] = self.dirichlet(s)
        return w

    def sides(self, s, state):
        return self.levels(s, self.w(s, state)) > 0

    def slope(self, s, state, on):
        w = self.w(s, state)
        forces = self.conductivities * (self.laplacian @ w)
        for force, load in zip(forces, self.loads):
            force += load(s, w, on)
        slope = self.from_forces @ forces + self.from_state @ state.reshape(-1, len(w))
        slope[0] += self.velocity
        if self.dirichlet:
            slope[:, 0] = 0
        return slope.ravel()


def first_time(is_true, before, after):
    while before < (middle := (before + after) / 2) < after:
        before, after = (before, middle) if is_true(middle) else (middle, after)
    return after


def steps(system, state, accuracy):
    """Yields each step's end, w there, and a function that makes the step's interpolant.

    A step that crosses a switch ends at it. One that covers more than half the width of a bell is taken again, shorter.
    """
    def restart(first_step):
        on = sides.astype(float)
        return LSODA(lambda s, state: system.slope(s, state, on), s, state, 1, min(first_step, 1 - s), max_step=1 / 200,
                     rtol=accuracy, atol=accuracy)

    s, sides, bells = 0, system.sides(0, state), system.bells(0, system.w(0, state)).clip(-6, 6)
    last_flips, switches = np.full(sides.shape, -np.inf), 0
    solver = restart(1e-9)
    for _ in range(MOST_STEPS):
        if failure := solver.step():
            raise Unsuitable(failure)
        end, reached = solver.t, solver.y
        if is_switching := (system.sides(end, reached) != sides).any():
            path = solver.dense_output()
            end = first_time(lambda s: (system.sides(s, path(s)) != sides).any(), s, end)
            reached = path(end)
        w = system.w(end, reached)
        new_bells = system.bells(end, w).clip(-6, 6)
        if (abs(new_bells - bells) > 0.5).any():
            solver = restart((end - s) / 4)
            continue
        s, state, bells = end, reached, new_bells
        yield s, w, solver.dense_output
        if s == 1:
            return
        if is_switching:
            flips, switches = system.sides(s, state) != sides, switches + 1
            if switches > MOST_SWITCHES or (s - last_flips[flips] < SHORTEST_STAY).any():
                raise Unsuitable("It slides or chatters.")
            sides, last_flips[flips] = sides ^ flips, s
            solver = restart(1e-9)
    raise Unsuitable("It takes too many steps.")


def integrate(problem, accuracy, nudge=0):
    system = System(problem)
    state = system.start(nudge)
    lowest = highest = system.w(0, state)
    values = []
    for end, w, interpolant in steps(system, state, accuracy):
        if not abs(w).max() < LARGEST_VALUE:
            raise Unsuitable("It blows up.")
        lowest, highest = np.minimum(lowest, w), np.maximum(highest, w)
        while len(values) < len(problem.times) and (s := problem.times[len(values)]) <= end:
            values.append(system.w(s, interpolant()(s)))
    return Solution(np.array(values), lowest.min(), highest.max())


def solve(problem, tolerance, rounding):
    """The solution, far within the tolerance times its range.

    A run that is 20 times less accurate, and whose start is nudged by the rounding of u or more, must agree with it to
    5% of that. This checks both the oracle and the problem's condition.
    """
    accuracy = max(1e-6 * tolerance, 5e-14)
    check = integrate(problem, 20 * accuracy, nudge=max(1e-5 * tolerance, rounding))
    solution = integrate(problem, accuracy)
    if not abs(solution.values - check.values).max() < 0.05 * tolerance * (solution.highest - solution.lowest):
        raise Unsuitable("It is ill-conditioned.")
    return solution
