"""Draws problems with several terms, bursts and terms in u, first without units, and then as heatwave's entries."""

import math
import random
import re
from dataclasses import replace

import numpy as np
from ode_oracle import HEAT, WAVE, Kernel, Problem, Term, Unsuitable, integrate, solve

ROUNDING_FLOOR = 1e-11  # No error below this share of the largest abs(u) is asked for.


class Dice(random.Random):
    """Its numbers are short, so that a problem can be read."""

    def between(self, lowest, highest):
        return short(self.uniform(lowest, highest))

    def magnitude(self, lowest, highest):
        return short(10 ** self.uniform(lowest, highest))

    def signed(self, lowest, highest):
        return self.choice([-1, 1]) * self.between(lowest, highest)

    def chance(self, probability):
        return self.random() < probability


def short(number):
    return float(f"{number:.4g}")


def plus(formula, addend):
    return addend if formula in ("", "0") else f"{formula} + {addend}"


def bell(variable, centre, width):
    return f"exp(-(({variable} - {centre})/{width})**2)"


def strength(term):
    """A source that moves w by about 1 in the course of the run."""
    return short(3 + math.sqrt(term.conductivity)) if term.kernel == WAVE else 1


class Draft:
    """A rod at rest, to which the methods named in THEMES add something each."""

    def __init__(self, draw, theme):
        self.draw = draw
        nodes = np.linspace(0, 1, draw.randint(1, 8) + 1)
        self.grading = draw.choice([1, 1, 1, 1.5, 2])
        times = {draw.between(0.01, 0.99) for _ in range(draw.choice([1, 3, 12, 40]) - 1)}
        self.problem = Problem(nodes ** self.grading, [*sorted(times), 1])
        # How often the fastest mode swings.
        self.cycles = draw.magnitude(*{"small_wave": (1, 2.3)}.get(theme, (0, 0.9) if theme in IN_U else (0, 1.7)))

        kernels = [self.kernel() for _ in range(draw.choice([1, 1, 2, 2, 3]))]
        if theme == "small_wave":
            kernels[0] = WAVE
        elif theme == "growth":
            kernels[-1] = HEAT
        for kernel in kernels:
            weakest = (-7, -3) if theme == "small_wave" else (-3, 0)
            share = draw.choice([0, 1, 1]) * draw.magnitude(*weakest) if self.problem.terms else 1
            self.problem.terms.append(Term(kernel, short(share * self.conductivity(kernel))))
        if kernels[0] not in (HEAT, WAVE):
            self.problem.memory = draw.choice(["all", "flux"])

    def kernel(self):
        rate = self.draw.magnitude(0, 2.5)
        rates = [self.draw.magnitude(0, 3) for _ in range(self.draw.randint(1, 2))]
        shares = [self.draw.magnitude(-0.7, 0.7) for _ in rates]
        cattaneo = Kernel(0, ((rate, rate),))
        prony = Kernel(1 + sum(shares), tuple((-share * rate, rate) for share, rate in zip(shares, rates)))
        return self.draw.choice([HEAT, HEAT, HEAT, WAVE, WAVE, cattaneo, prony])

    def conductivity(self, kernel):
        diffusive, swinging = self.draw.magnitude(-2.5, 1), (math.pi * self.cycles * self.problem.nodes[1]) ** 2
        if kernel.instant:
            return diffusive
        return swinging if kernel == WAVE else min(diffusive, 10 * swinging / kernel.modes[0][0])

    # Ingredients.

    def any_term(self):
        return self.draw.choice(self.problem.terms)

    def profile(self):
        return self.draw.choice(["1", "(1 + r)", "(1 - r**2)", f"cos({self.draw.between(1, 9)}*r)"])

    def moment(self, width):
        """The time of a short event. Half of them get an output time, and the others are left to chance."""
        centre, times = self.draw.between(0.15, 0.9), self.problem.times
        if len(times) > 1 and self.draw.chance(0.5):
            inside = round(centre + self.draw.uniform(-1, 1) * width, 8)
            self.problem.times = sorted({inside, *times[1:]})
        return centre

    def pulse(self, shapes=("bell", "bell", "box")):
        """A formula of height 1, and the factor that gives it an integral of about 1."""
        width = self.draw.magnitude(-4, -1.5)
        centre = self.moment(width)
        box = f"(s > {centre})*(s < {round(centre + 2 * width, 9)})"
        return box if self.draw.choice(shapes) == "box" else bell("s", centre, width), short(0.5 / width)

    def tone(self):
        """A tone burst of height 1, and its angular frequency, which may be near one of the rod's own."""
        frequency = self.draw.choice([self.draw.magnitude(1.5, 3.3), max(25, self.cycles * self.draw.between(0.4, 1))])
        width, omega = short(min(self.draw.between(1, 3) / frequency, 0.05)), short(2 * math.pi * frequency)
        centre = self.moment(width)
        return f"sin({omega}*(s - {centre}) + {self.draw.choice([0, 0, 1])})*{bell('s', centre, width)}", omega

    def burst(self, term, tones=0.6):
        """A load under the term's kernel that moves w by about 1 for a moment."""
        if self.draw.chance(tones):
            formula, omega = self.tone()
            kernel = HEAT if term is self.problem.terms[0] and self.problem.memory == "flux" else term.kernel
            response = kernel.instant + sum(weight / (1j * omega + rate) for weight, rate in kernel.modes)
            return f"{short(omega / abs(response))}*{formula}"
        formula, factor = self.pulse()
        return f"{short(self.draw.signed(0.3, 2) * strength(term) * factor)}*{formula}"

    def heater(self):
        """Heats the rod. Returns the term, its source, a point (s, r, w) on the way, and the range of w."""
        problem, draw, term = self.problem, self.draw, self.any_term()
        power = short(draw.between(0.5, 2) * strength(term))
        term.source = plus(term.source, str(power))
        if draw.chance(0.6):
            self.plain(scale=0.2)
        s, node = draw.between(0.1, 0.8), draw.randrange(1, len(problem.nodes))
        pilot = integrate(replace(problem, times=[s]), accuracy=1e-5)
        return term, power, (s, short(problem.nodes[node]), short(pilot.values[0, node])), pilot.highest - pilot.lowest

    # Linear themes.

    def plain(self, scale=1):
        problem, draw, first = self.problem, self.draw, self.problem.terms[0]

        def slowly():
            shape = draw.choice(["1", "s", f"sin({draw.between(1, 20)}*s)", f"exp(-{draw.between(1, 30)}*s)"])
            return f"{short(scale * draw.signed(0.2, 1))}*{shape}"

        problem.initial = plus(problem.initial, f"{short(scale * draw.signed(0.2, 1))}*{self.profile()}")
        if first.kernel == WAVE and draw.chance(0.4):
            problem.velocity = f"{short(scale * draw.signed(0.2, 2))}*{self.profile()}"
        if draw.chance(0.4):
            problem.dirichlet = plus(problem.dirichlet, slowly())
        if draw.chance(0.3):
            first.neumann = plus(first.neumann, slowly())
        if draw.chance(0.4):
            term = self.any_term()
            term.source = plus(term.source, f"{slowly()}*{self.profile()}")
        if draw.chance(0.2):
            term = self.any_term()
            term.reaction = plus(term.reaction, str(draw.magnitude(-1, 1)))

    def source_burst(self):
        term = self.any_term()
        term.source = plus(term.source, f"{self.burst(term)}*{self.profile()}")

    def dirichlet_burst(self):
        formula, _ = self.tone() if self.draw.chance(0.6) else self.pulse(["bell"])
        self.problem.dirichlet = plus(self.problem.dirichlet, formula)

    def neumann_burst(self):
        first = self.problem.terms[0]
        first.neumann = plus(first.neumann, f"{short(1 - self.problem.nodes[-2])}*{self.burst(first)}")

    def small_wave(self):
        self.problem.initial = f"cos({self.draw.randint(1, len(self.problem.nodes) - 1)}*pi*r)"

    def pulse_times_u(self):
        term, *_ = self.heater()
        formula, factor = self.pulse()
        rate = f"{short(self.draw.between(-1, 3) * strength(term) * factor)}*{formula}"
        if self.draw.chance(0.6):
            term.reaction = plus(term.reaction, rate)
        else:
            term.source += f" - {rate}*w"

    # Themes in u.

    def smooth(self):
        term, power, (_, _, level), span = self.heater()
        z = f"((w - {level})/{short(span)})"
        shape = self.draw.choice([f"{z}**3", f"{z}**2", f"sin(6*{z})", f"tanh(20*{z})", f"exp(2*{z})"])
        loss = f"{short(-power * self.draw.between(0.3, 2))}*{shape}"
        if self.draw.chance(0.25):
            self.problem.terms[0].neumann = plus(self.problem.terms[0].neumann, loss)
        else:
            term.source = plus(term.source, loss)

    def kink(self):
        term, power, (_, _, level), span = self.heater()
        shape = self.draw.choice([f"abs(w - {level})", f"max(w - {level}, 0)", f"max({level} - w, 0)"])
        factor = -self.draw.magnitude(-0.5, 1.3) if shape.startswith("max(w") else self.draw.signed(0.3, 1.5)
        term.source += f" + {short(factor * power / span)}*{shape}"

    def step(self, term, power, condition):
        """Turns the heater down, though never off, or else up."""
        between = self.draw.between
        factor = self.draw.choice([-between(0.1, 0.9), -between(0.1, 0.9), between(0.1, 3)])
        term.source += f" + {short(factor * power)}*{condition}"

    def thermostat(self):
        term, power, (_, _, level), _ = self.heater()
        self.step(term, power, self.draw.choice([f"(w > {level})", f"(w - {level} > 0)"]))

    def window(self):
        term, power, (_, _, level), span = self.heater()
        self.step(term, power, f"(w > {level})*(w < {round(level + span * self.draw.magnitude(-2.5, -0.7), 8)})")

    def moving_threshold(self):
        term, power, (s, r, level), span = self.heater()
        motion = self.draw.choice([f"(s - {s})", f"(r - {r})", f"sin(9*(s - {s}))/5", f"(s*r - {short(s * r)})"])
        self.step(term, power, f"(w > ({level} + {short(span * self.draw.signed(0.1, 0.6))}*{motion}))")

    def peak_in_u(self):
        term, power, (_, _, level), span = self.heater()
        peak = bell("w", level, short(span * self.draw.magnitude(-3.3, -1.5)))
        latent_heat = f"(1/(1 + {self.draw.magnitude(0, 1.3)}*{peak}) - 1)"
        term.source += f" + {power}*" + self.draw.choice([latent_heat, f"{self.draw.magnitude(0, 1.3)}*{peak}"])

    def growth(self):
        """Away from the unstable state w = 0, until it saturates."""
        self.problem.initial = f"{self.draw.magnitude(-5, -1)}*(1 + 0.3*{self.profile()})"
        shape = self.draw.choice(["w*(1 - w)", "(w - w**3)", "sin(3*w)/3"])
        self.problem.terms[-1].source = f"{self.draw.magnitude(0.8, 3.5)}*{shape}"

    def rectified_burst(self):
        """The burst leaves next to nothing behind, but for what a term in u makes of it."""
        driven, rectifier = self.any_term(), self.any_term()
        driven.source = plus(driven.source, self.burst(driven, tones=1))
        shape = self.draw.choice(["w**2", "w**2", "(1 - cos(2*w))"])
        rectifier.source = plus(rectifier.source, f"{self.draw.signed(0.3, 2)}*{shape}")


BURSTS = ["source_burst", "dirichlet_burst", "neumann_burst"]
IN_U = ["smooth", "kink", "thermostat", "window", "moving_threshold", "peak_in_u", "growth", "rectified_burst"]
THEMES = ["plain", *BURSTS, "small_wave", "pulse_times_u", *IN_U]


def draw_problem(draw, theme):
    draft = Draft(draw, theme)
    if theme in BURSTS and draw.chance(0.5):
        draft.plain()
    if theme not in ("plain", "small_wave", "growth") and draw.chance(0.25):
        getattr(draft, draw.choice(BURSTS))()
    getattr(draft, theme)()
    return draft


class Units:
    """x = length * r, t = end * s, and u = offset + swing * w."""

    def __init__(self, draw, theme):
        self.length, self.end, self.density = draw.magnitude(-6, 2), draw.magnitude(-6, 5), draw.magnitude(-1, 7)
        self.offset = 1e5 if theme == "small_wave" else draw.choice([0, 0, 300, 300, 1e5])
        self.swing = draw.magnitude(*{0: (-6, 6), 300: (-1, 2), 1e5: (0, 3)}[self.offset])

    def formula(self, text, factor=1, offset=0):
        if text == "0":
            return str(offset)
        words = {"w > ": f"u > {self.offset} + {self.swing}*", "w < ": f"u < {self.offset} + {self.swing}*",
                 "s > ": f"t > {self.end}*", "s < ": f"t < {self.end}*", "s": f"(t/{self.end})",
                 "r": f"(x/{self.length})", "w": f"((u - {self.offset})/{self.swing})"}
        text = re.sub(r"\b[ws] [<>] |\b[rsw]\b", lambda match: words[match[0]], text)
        return f"{offset} + " * (offset != 0) + f"{factor}*({text})"

    def kernel(self, kernel):
        if kernel in (HEAT, WAVE):
            return {"Alpha": 1 if kernel == HEAT else 2}
        decays = "".join(f" + {-weight / rate}*exp(-t/{self.end / rate})" for weight, rate in kernel.modes)
        return {"Kernel": "expression", "Kernel expression": "1" + decays}

    def entries(self, draft):
        problem = draft.problem
        entries = {"Dimension": 1, "End time": self.end, "Space/Degree": 1, "Space/Mass matrix": "lumped",
                   "Mesh/Generator": "subdivided_hyper_cube", "Mesh/Global refinements": 0,
                   "Mesh/Arguments": f"{len(problem.nodes) - 1} : 0 : 1 : true",
                   "Mesh/Transform": f"{self.length} * x^{draft.grading}", "Output/Field format": "none",
                   "Output/Probes": "; ".join(str(self.length * r) for r in problem.nodes),
                   "Output/Times": ", ".join(f"{self.end * s:.15g}" for s in problem.times),
                   "Equation/Density": self.density, "Equation/Memory": problem.memory,
                   "Equation/Initial value": self.formula(problem.initial, self.swing, self.offset),
                   "Equation/Initial velocity": self.formula(problem.velocity, self.swing / self.end)}
        if problem.dirichlet:
            entries["Boundary/Dirichlet"] = "0: " + self.formula(problem.dirichlet, self.swing, self.offset)
        for section, term in zip(["Equation", "Term 2", "Term 3"], problem.terms):
            unit = self.density / self.end ** (2 if term.kernel == WAVE else 1)
            source, reaction = self.formula(term.source, unit * self.swing), self.formula(term.reaction, unit)
            if self.offset and reaction != "0":  # The reaction acts on the offset too.
                source = plus(source, f"{self.offset}*{reaction}")
            if term.neumann != "0":
                entries["Boundary/Neumann"] = "1: " + self.formula(term.neumann, unit * self.swing * self.length)
            own = {"Conductivity": unit * self.length ** 2 * term.conductivity, "Source": source, "Reaction": reaction}
            if term.conductivity or source != "0" or reaction != "0":
                entries |= {f"{section}/{name}": value for name, value in (self.kernel(term.kernel) | own).items()}
        return {name: value for name, value in entries.items() if value not in ("0", "all")}


def draw_and_solve(seed):
    """The theme, the entries, u by time and node, and its least and greatest value.

    The seeds take the themes in turn. An unsuitable problem is drawn again with the same theme, units and tolerance,
    lest the hard ones become rare.
    """
    draw, theme = Dice(seed), THEMES[seed % len(THEMES)]
    units, tolerance = Units(draw, theme), draw.magnitude(-9, -3)
    size = units.offset / units.swing + 1
    for _ in range(100):
        try:
            draft = draw_problem(draw, theme)
            solution = solve(draft.problem, max(tolerance, ROUNDING_FLOOR * size), rounding=1e-15 * size)
        except Unsuitable:
            continue
        in_units = (units.offset + units.swing * w for w in (solution.values, solution.lowest, solution.highest))
        return theme, units.entries(draft) | {"Time/Tolerance": tolerance}, *in_units
    raise RuntimeError(f"Seed {seed} draws no suitable problem.")
