"""Several fields, and their peaks."""

import math
import random

import meshio
import numpy as np
import pytest
from conftest import ROOT, STRING, two_blocks
from oracle import invert
from scipy.integrate import solve_ivp
from scipy.linalg import expm

CASES = sorted((ROOT / "tests/cases/models").glob("*.prm"))
# Binding in the first mode of a string.
PAIR = {**STRING, "Equation/Alpha": 1, "Equation/Function constants": "on=3, off=2", "Equation/Source": "off*v - on*u",
        "Field 2/Name": "v", "Field 2/Source": "on*u - off*v", "Output/Times": "0.1, 1"}


def pair(result, on=3, off=2, file="probes.csv"):
    """The exact u and v of PAIR at the rows of a table."""
    rates, modes = np.linalg.eig([[-math.pi ** 2 - on, off], [on, -off]])
    amplitudes = np.exp(np.outer(rates, result.array("time", file))) * np.linalg.inv(modes)[:, :1]
    return modes @ amplitudes * np.sin(math.pi * result.array("x", file))


def both(result, file="probes.csv"):
    return np.array([result.array("value", file), result.array("v", file)])


# The front's 45,000 tiny iterations take minutes where ranks share cores. test_heat.py has latent heat on 3 ranks.
@pytest.mark.parametrize("case, ranks", [(case, 1) for case in CASES]
                         + [(case, 3) for case in CASES[1::2] if case.stem != "heat_freezing"],
                         ids=lambda value: getattr(value, "stem", value))
def test_a_case_has_its_known_values(heatwave, case, ranks):
    # The second solve takes most of the time for a front.
    result = heatwave({"Space/Estimate": "false"} if case.stem == "heat_freezing" else {}, file=case, ranks=ranks)
    assert result.miss_of(case) < 1 and result.err == ""


@pytest.mark.parametrize("seed", range(12))
def test_random_linear_fields_follow_their_laplace_transform(heatwave, seed):
    draw = random.Random(seed)
    names = ["u", "v", "w"][:draw.randint(2, 3)]
    orders = [draw.choice([1, round(draw.uniform(0.3, 1.5), 2)]) for _ in names]
    units = [10. ** draw.randint(-6, 6) for _ in names]
    starts = [draw.uniform(0.5, 1) for _ in names]
    conductivities = [draw.choice([0.3, 0.01, 0 if k else 1]) for k in range(len(names))]
    rates = np.zeros((len(names),) * 2)
    for i in range(len(names)):
        for j in range(i):
            rates[i, j] = rates[j, i] = 10 ** draw.uniform(-1, 5)
    rates -= np.diag(rates.sum(axis=1))
    entries = {**STRING, "Boundary/Dirichlet": "", "Output/Probes": 0, "Output/Times": "0.05, 1", "Space/Degree": 6,
               "Mesh/Global refinements": 3, "Mesh/Transform": "x*(1 + x)/2"}
    for k, name in enumerate(names):
        section = f"Field {k + 1}" if k else "Equation"
        exchange = " + ".join(f"{rates[k, j] * units[k] / units[j]!r}*{other}" for j, other in enumerate(names))
        entries |= {f"{section}/{entry}": value for entry, value in {
            "Alpha": orders[k], "Memory": "flux", "Conductivity": conductivities[k], "Source": exchange,
            "Initial value": f"{units[k]}*(300 + {starts[k]}*cos(pi*x))", **({"Name": name} if k else {})}.items()}
    result = heatwave(entries, ranks=3 if seed % 4 == 0 else 1)

    def transform(s):
        s = s.astype(complex)
        decay = s[:, None] + s[:, None] ** (1 - np.array(orders)) * np.array(conductivities) * math.pi ** 2
        return np.array([np.linalg.solve(np.diag(row) - rates, starts) for row in decay]).T
    exact = np.array([invert(transform, t, max(orders)) for t in (0.05, 1)], float)
    for k, name in enumerate(["value", *names[1:]]):
        assert result.array(name) / units[k] - 300 == pytest.approx(exact[:, k], abs=3e-6)


@pytest.mark.parametrize("factor, source", [(1e12, "0"), (1e-12, "0"), (1e12, "-{}^2/{}")])
def test_uncoupled_fields_are_two_runs(heatwave, factor, source):
    common = {"Output/Probes": "0.3, 0.4; 0.9, 0.1", "Output/Times": "0.1, 1", "Mesh/Global refinements": 3,
              "Space/Estimate": "false", "Output/Field format": "none"}
    first = {"Equation/Alpha": 0.6, "Equation/Initial value": "cos(pi*x)*y", "Boundary/Robin coefficient": "1: 2"}
    second = {"Alpha": 1.7, "Conductivity": 0.5, "Initial value": f"{factor}*sin(pi*y)*x"}
    alone = [heatwave({**common, **first}).array(),
             heatwave({**common, **{f"Equation/{name}": value for name, value in second.items()},
                       "Equation/Source": source.format("u", factor), "Boundary/Dirichlet": "2, 3: 0"}).array()]
    together = heatwave({**common, **first, **{f"Field 2/{name}": value for name, value in second.items()},
                         "Field 2/Name": "v", "Field 2/Source": source.format("v", factor),
                         "Field 2/Dirichlet": "2, 3: 0"})
    assert together.array() == pytest.approx(alone[0], abs=2e-6)
    assert together.array("v") / factor == pytest.approx(alone[1] / factor, abs=2e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_exchange_conserves_heat_on_tetrahedra(heatwave, tmp_path, ranks):
    result = heatwave({**two_blocks(tmp_path), "End time": 10, "Output/Times": "1, 10", "Equation/Alpha": 0.8,
                       "Equation/Memory": "flux", "Equation/Density": 2e6, "Equation/Conductivity": "20*material",
                       "Equation/Initial value": 300, "Equation/Source": "1e7*material*(v - u)", "Field 2/Name": "v",
                       "Field 2/Density": 3e6, "Field 2/Initial value": 300, "Field 2/Source": "1e7*material*(u - v)",
                       "Boundary/Neumann": "1: 1e5", "Output/Integrals": "heat: 2e6*(u - 300) + 3e6*(v - 300)"},
                      ranks=ranks)
    assert result.array("heat", "integrals.csv") == pytest.approx([10, 100], abs=1e-4)


@pytest.mark.parametrize("solver", [
    {"Solver/Preconditioner": "gamma"}, {"Solver/Preconditioner": "multigrid", "Solver/Method": "bicgstab"},
    {"Solver/Preconditioner": "schur", "Solver/Operator": "assembled"}, {"Solver/Method": "direct"}])
def test_every_solver_takes_a_stiff_exchange(heatwave, solver):
    def run(rate):
        result = heatwave({**PAIR, **solver, "Time/Basis size": 8, "Time/Slabs": 10, "Time/Graded layers": 8,
                           "Mesh/Global refinements": 3, "Space/Estimate": "false"},
                          "--constant", f"on={rate}", "--constant", f"off={rate}")
        assert both(result) == pytest.approx(pair(result, rate, rate), abs=1e-5)
        return result.summary()["iterations"]
    assert run(1e6) <= 1.5 * run(1)


def test_nonlinear_fields_follow_an_ode_solver(heatwave):
    result = heatwave({"Dimension": 1, "Mesh/Global refinements": 1, "Equation/Alpha": 1, "End time": 10,
                       "Equation/Initial value": 2, "Equation/Source": "u - u*v", "Field 2/Name": "v",
                       "Field 2/Initial value": 1, "Field 2/Source": "u*v - v", "Output/Probes": 0.5,
                       "Output/Peaks": "most: v; least: -u"})
    exact = solve_ivp(lambda t, y: [y[0] - y[0] * y[1], y[0] * y[1] - y[1]], (0, 10), [2, 1], rtol=1e-11, atol=1e-12,
                      dense_output=True).sol(np.linspace(0, 10, 100001))
    assert [result.array(name)[-1] for name in ("value", "v", "most", "least")] == pytest.approx(
        [*exact[:, -1], exact[1].max(), -exact[0].min()], abs=1e-5)


def test_each_field_has_its_fluxes_integrals_and_arrays(heatwave):
    result = heatwave({**PAIR, "Field 2/Conductivity": 1, "Field 2/Dirichlet": "all: 0", "Output/Fluxes": "0, v: 0",
                       "Output/Integrals": "all: u + v", "Output/Field format": "vtu", "Output/Times": 0.1})
    total = math.exp(-0.1 * math.pi ** 2)
    u = total * (0.4 + 0.6 * math.exp(-0.5))
    assert [result.array(name, "integrals.csv")[0] for name in ("all", "flux_0", "flux_v_0")] == pytest.approx(
        [2 * total / math.pi, -math.pi * u, -math.pi * (total - u)], rel=1e-5)
    frame = meshio.read(next((result.directory / "solution").glob("*.vtu")))
    assert frame.point_data["v"] == pytest.approx((total - u) * np.sin(math.pi * frame.points[:, 0]), abs=1e-6)


def test_the_mesh_is_refined_for_a_further_field(heatwave):
    entries = {**STRING, "Space/Degree": 2, "Mesh/Global refinements": 3, "Equation/Alpha": 1, "End time": 0.1,
               "Field 2/Name": "v", "Field 2/Conductivity": 1e-3, "Field 2/Dirichlet": "0: 1e-9",
               "Output/Probes": "0.005; 0.02; 0.5"}
    assert "the mesh is too coarse" in heatwave(entries).err
    result = heatwave({**entries, "Space/Tolerance": 1e-4})
    assert result.array("v") == pytest.approx([1e-9 * math.erfc(x / 0.02) for x in result.array("x")], abs=1e-13)


@pytest.mark.parametrize("ranks", [1, 3])
def test_fields_and_peaks_resume(heatwave, ranks):
    entries = {**PAIR, "Output/Peaks": "most: v", "Checkpoint/At end": "true"}
    heatwave({**entries, "End time": 0.5, "Output/Times": "0.1, 0.5"}, ranks=ranks)
    result = heatwave({**entries, "Output/Times": "0.1, 0.5, 1"}, "--resume", ranks=ranks)
    assert both(result) == pytest.approx(pair(result), abs=1e-6)
    highest = max(expm(np.array([[-math.pi ** 2 - 3, 2], [3, -2]]) * t)[1, 0] for t in np.linspace(0.1, 0.3, 2001))
    assert result.array("most")[-1] == pytest.approx(highest, abs=1e-6)


def test_a_sweep_and_a_study_have_all_fields(heatwave):
    result = heatwave({**PAIR, "Study/Sweep": "on: 1, 30"})
    for rows, on in ((slice(0, 4), 1), (slice(4, 8), 30)):
        exact = pair(result, on, file="sweep.csv")
        assert both(result, "sweep.csv")[:, rows] == pytest.approx(exact[:, rows], abs=1e-6)
    study = heatwave({**PAIR, "Space/Degree": 2, "Study/Refine": "space", "Study/Cycles": 3, "Time/Tolerance": 1e-9})
    assert study.array("l2_rate", "convergence.csv")[1] == pytest.approx(3, abs=0.1)
    assert both(study) == pytest.approx(pair(study), abs=1e-6)


def test_rates_are_fitted_to_a_further_field(heatwave, tmp_path):
    made = heatwave({**PAIR, "Output/Times": "0.1 : 0.1 : 1"})
    rows = zip(made.array("time"), made.array("x"), pair(made, 5, 0.7)[1])
    (tmp_path / "bound.csv").write_text("time,x,v\n" + "".join(f"{t},{x},{v}\n" for t, x, v in rows))
    entries = {name: value for name, value in PAIR.items() if name not in ("Output/Times", "Output/Probes")}
    fit = heatwave({**entries, "Fit/Data": tmp_path / "bound.csv", "Fit/Unknowns": "on; off"}).summary()["fit"]
    assert fit["values"] == pytest.approx([5, 0.7], rel=1e-4)


def test_noise_drives_the_first_field(heatwave):
    result = heatwave({**PAIR, "Noise/Type": "modes", "Noise/Modes": "sin(pi*x)", "Noise/Strength": 1,
                       "Noise/Samples": 0, "Output/Probes": 0.5, "Output/Times": 1})
    rates = np.array([[-math.pi ** 2 - 3, 2], [3, -2]])
    variance = np.mean([expm(rates * t)[0, 0] ** 2 for t in (np.arange(4000) + 0.5) / 4000])
    assert result.array("variance", "statistics.csv") == pytest.approx([variance], rel=1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_peak_between_the_output_times_is_found(heatwave, ranks):
    result = heatwave({**STRING, "Equation/Alpha": 2, "Equation/Initial value": "300", "Boundary/Dirichlet": "all: 300",
                       "Equation/Initial velocity": "pi*sin(pi*x)", "End time": 2, "Output/Times": "0.25, 1, 2",
                       "Output/Probes": 0.5, "Output/Peaks": "high: u; low: -u", "Output/Field format": "vtu"},
                      ranks=ranks)
    assert result.array("high") - 300 == pytest.approx([0.5 ** 0.5, 1, 1], abs=3e-6)
    assert result.array("low") + 300 == pytest.approx([0, 0, 1], abs=3e-6)
    frame = meshio.read(sorted((result.directory / "solution").glob("*.vtu"))[-1])
    assert frame.point_data["high"] - 300 == pytest.approx(np.sin(math.pi * frame.points[:, 0]), abs=3e-6)


def test_a_peak_finds_a_narrow_window_in_u(heatwave):
    peaks = "was: u > 303 && u < 303.001; bell: exp(-((u - 303.3)/0.001)^2); spike: u + 5*exp(-((u - 308.3)/1e-4)^2)"
    result = heatwave({"Dimension": 1, "Equation/Alpha": 1, "Equation/Initial value": 300, "Equation/Source": 10,
                       "Output/Probes": 0.5, "Output/Peaks": peaks})
    assert [result.array(name)[0] for name in ("was", "bell", "spike")] == pytest.approx([1, 1, 313.3], abs=1e-6)


@pytest.mark.parametrize("entries, message", [
    ({"Field 3/Source": 1}, "Field 3/Name"), ({"Field 2/Name": "x"}, "is taken"),
    ({"Field 2/Dirichlet": "0: 1"}, "Field 2/Dirichlet"), ({"Output/Peaks": "v: u"}, "is taken"),
    ({"Output/Peaks": "high: u", "Noise/Type": "white"}, "Output/Peaks"),
    ({"Equation/Density": "1 + u^2", "Noise/Type": "white"}, "Noise/Type"),
    ({"Equation/Density": "1 + t"}, "Equation/Density")])
def test_what_cannot_be_is_refused(heatwave, entries, message):
    assert message in heatwave({**PAIR, **entries}, "--validate", status=2).err
