"""Stored heat, contacts, and what a run starts from."""

import math
import random

import meshio
import numpy as np
import pytest
from conftest import two_blocks
from scipy.integrate import quad
from scipy.optimize import brentq

ROD = {"Dimension": 1, "Equation/Alpha": 1, "Output/Probes": "0.25; 0.75", "Output/Field format": "none"}
PLATES = {**ROD, "Mesh/Material": "1 + (x > 0.5)", "Equation/Conductivity": "material", "Boundary/Contact": "1, 2: 4",
          "Boundary/Dirichlet": "0: 300; 1: 310", "Equation/Initial value": 300, "End time": 20}


def plates(x):
    """The steady state of PLATES, whose resistances are 1/2, 1/4 and 1/4."""
    return np.where(x < 0.5, 300 + 10 * x, 310 - 5 * (1 - x))


@pytest.mark.parametrize("seed", range(8))
def test_a_lump_takes_up_any_latent_heat(heatwave, seed):
    draw = random.Random(seed)
    width, melting, latent = 10 ** draw.uniform(-5, 0), draw.uniform(305, 320), 10 ** draw.uniform(7, 9)
    alpha = draw.choice([1, 0.6, 1.4])
    peak, share = draw.choice([
        (f"exp(-((u - {melting})/{width})^2)/({width}*sqrt(pi))", lambda z: math.erfc(-z) / 2),
        (f"(abs(u - {melting}) < {width})/(2*{width})", lambda z: min(1, max(0, (z + 1) / 2)))])
    power = (4e6 * 40 + latent) * math.gamma(1 + alpha)
    result = heatwave({**ROD, "Mesh/Global refinements": 1, "Equation/Alpha": alpha, "Equation/Initial value": 300,
                       "Equation/Density": f"4e6 + {latent}*{peak}", "Equation/Source": power,
                       "Output/Times": "0.05, 0.5, 1", "Output/Probes": 0.3})
    exact = [brentq(lambda u: 4e6 * (u - 300) + latent * share((u - melting) / width)
                    - power * t ** alpha / math.gamma(1 + alpha), 300, 400) for t in (0.05, 0.5, 1)]
    assert result.array() == pytest.approx(exact, abs=4e-5)


@pytest.mark.parametrize("start, source", [(1, 1e8), (0.3, 1e4)])
def test_debyes_heat_capacity_is_followed_from_cold(heatwave, start, source):
    result = heatwave({**ROD, "Mesh/Global refinements": 1, "Equation/Density": "4*u^3", "Equation/Source": source,
                       "Equation/Initial value": start})
    assert result.array() == pytest.approx([(start ** 4 + source) ** 0.25] * 2, rel=1e-6)


def test_a_density_that_leaves_its_table_warns(heatwave, tmp_path):
    (tmp_path / "c.csv").write_text("300, 1\n310, 2\n")
    assert "Equation/Tables: c reaches" in heatwave({**ROD, "Equation/Tables": "c: c.csv", "Equation/Density": "c(u)",
                                                     "Equation/Initial value": 300, "Equation/Source": 100}).err


def test_a_density_may_use_another_field(heatwave):
    result = heatwave({**ROD, "Equation/Density": "v*(1 + u)", "Equation/Source": 3, "Field 2/Name": "v",
                       "Field 2/Initial value": 1, "Field 2/Source": 1})
    assert result.array() == pytest.approx([1, 1], abs=1e-6)


def test_a_density_that_is_no_product_is_integrated_at_each_point(heatwave):
    result = heatwave({**ROD, "Equation/Density": "2 + sin(u*(1 + x))", "Equation/Source": 3,
                       "Equation/Conductivity": 1e-12, "Space/Degree": 4, "Mesh/Global refinements": 3})
    heats = [quad(lambda s: 2 + math.sin(s * (1 + x)), 0, u)[0] for x, u in zip(result.array("x"), result.array())]
    assert heats == pytest.approx([3, 3], abs=1e-5)


@pytest.mark.parametrize("ranks", [1, 3])
def test_latent_heat_is_conserved_on_tetrahedra(heatwave, tmp_path, ranks):
    result = heatwave({**two_blocks(tmp_path, 0.006), "Space/Degree": 1, "Equation/Alpha": 1, "End time": 20,
                       "Equation/Density": "2e6 + 1e8*exp(-((u - 303)/2)^2)/(2*sqrt(pi))", "Equation/Conductivity": 20,
                       "Equation/Initial value": 290, "Boundary/Neumann": "1: 1e5", "Output/Times": "5, 20",
                       "Time/Tolerance": 1e-4, "Output/Means": "mean_u: 1",
                       "Output/Integrals": "heat: 2e6*(u - 290) + 1e8*erfc((303 - u)/2)/2"}, ranks=ranks)
    assert result.array("heat", "integrals.csv") == pytest.approx([50, 200], rel=1e-4)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_contact_conserves_heat_on_tetrahedra(heatwave, tmp_path, ranks):
    result = heatwave({**two_blocks(tmp_path), "Equation/Alpha": 1, "End time": 40, "Output/Times": "10, 40",
                       "Equation/Density": "2e6*material", "Equation/Conductivity": 1e9,
                       "Equation/Initial value": "if(material == 1, 330, 300)", "Boundary/Contact": "1, 2: 500",
                       "Output/Integrals": "heat: 2e6*material*(u - 300); passed: 4e6*(u - 300)*(material == 2)"},
                      ranks=ranks)
    assert result.array("heat", "integrals.csv") == pytest.approx([60, 60], rel=1e-6)
    passed = -40 * np.expm1(-0.0375 * np.array([10, 40]))
    assert result.array("passed", "integrals.csv") == pytest.approx(passed, rel=1e-5)


@pytest.mark.parametrize("entries, ranks", [
    ({}, 1), ({"Dimension": 2, "Output/Probes": "0.25, 0.3; 0.75, 0.9", "Boundary/Periodic": "2, 3"}, 3),
    ({"Dimension": 3, "Output/Probes": "0.25, 0.3, 0; 0.75, 0.9, 1", "Mesh/Global refinements": 2}, 3)])
def test_fields_show_the_jump_at_a_contact(heatwave, entries, ranks):
    result = heatwave({**PLATES, **entries, "Output/Field format": "vtu", "Output/Fluxes": 1}, ranks=ranks)
    assert result.array() == pytest.approx(plates(result.array("x")), abs=1e-5)
    assert result.array("flux_1", "integrals.csv") == pytest.approx([10], rel=1e-5)
    frames = [meshio.read(path) for path in (result.directory / "solution").glob("*.vtu")]
    at_contact = np.concatenate([frame.point_data["u"][abs(frame.points[:, 0] - 0.5) < 1e-9] for frame in frames])
    assert set(at_contact.round(3)) == {305, 307.5}


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_contact_takes_hanging_nodes(heatwave, ranks):
    entries = {**PLATES, "Dimension": 2, "Equation/Source": "1e3*exp(-((x - 0.45)^2 + (y - 0.3)^2)/0.03^2)",
               "Output/Probes": "0.49, 0.3; 0.51, 0.3; 0.6, 0.8", "End time": 0.5, "Time/Tolerance": 1e-5}
    adapted = heatwave({**entries, "Mesh/Global refinements": 2, "Space/Tolerance": 1e-4}, ranks=ranks)
    values = adapted.array()
    uniform = heatwave({**entries, "Mesh/Global refinements": 5, "Space/Degree": 5, "Space/Estimate": "false"})
    assert values == pytest.approx(uniform.array(), abs=1e-3)


@pytest.mark.parametrize("entries", [
    {"Equation/Alpha": 0.5}, {"Equation/Alpha": 1.8, "Equation/Memory": "all"},
    {"Equation/Kernel": "expression", "Equation/Kernel expression": "1 - exp(-t/3)", "Equation/Memory": "flux"}])
def test_a_steady_state_stays_and_its_flux_flows(heatwave, entries):
    given = {name: value for name, value in PLATES.items() if name != "Equation/Alpha"}
    has_flux = "Equation/Kernel" in entries
    result = heatwave({**given, **entries, "Equation/Start": "steady", "Output/Times": "0.01, 20",
                       **({"Output/Fluxes": 1} if has_flux else {})})
    assert result.array() == pytest.approx(plates(result.array("x")), abs=1e-8) and result.err == ""
    assert not has_flux or result.array("flux_1", "integrals.csv") == pytest.approx([10, 10], rel=1e-7)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_nonlinear_steady_state_is_kirchhoffs(heatwave, ranks):
    result = heatwave({**ROD, "Equation/Start": "steady", "Equation/Initial value": 300, "Space/Degree": 6,
                       "Equation/Conductivity": "u/300", "Boundary/Dirichlet": "0: 300; 1: 900",
                       "Output/Times": "0, 1"}, ranks=ranks)
    assert result.array() == pytest.approx(np.sqrt(300 ** 2 + (900 ** 2 - 300 ** 2) * result.array("x")), abs=1e-5)


@pytest.mark.parametrize("entries, column, exact", [
    ({"Field 2/Name": "v", "Field 2/Start": "steady", "Field 2/Source": "1e-15*(u - v)"}, "v", [302.5, 307.5]),
    ({"Mesh/Material": "x > 0.5", "Equation/Conductivity": "if(material == 0, 1e-15, 1)"}, "value", [305, 310]),
    ({"Equation/Source": 32, "Term 2/Alpha": 0.3, "Term 2/Reaction": 2}, "value", [305.5, 310.5]),
    ({"Mesh/Transform": "x^3/1000", "Mesh/Global refinements": 6, "Equation/Conductivity": 400, "Output/Probes": 0,
      "Boundary/Dirichlet": "", "Boundary/Neumann": "0: 50", "Boundary/Robin coefficient": "1: 5",
      "Boundary/Robin ambient": "1: 300"}, "value", [310.000125])])
def test_a_steady_state_does_not_depend_on_the_time_scales(heatwave, entries, column, exact):
    result = heatwave({**ROD, "Equation/Start": "steady", "Boundary/Dirichlet": "0: 300; 1: 310", **entries})
    assert result.array(column) == pytest.approx(exact, abs=1e-6)


def test_a_viscosity_adds_nothing_to_a_steady_flux(heatwave):
    result = heatwave({"Dimension": 1, "Equation/Start": "steady", "Equation/Kernel": "expression",
                       "Equation/Kernel expression": "1 - exp(-t/0.1)", "Equation/Memory": "flux", "Output/Fluxes": 0,
                       "Boundary/Dirichlet": "0: 300", "Boundary/Neumann": "1: 5", "Space/Viscosity": 0.1})
    assert result.array("flux_0", "integrals.csv") == pytest.approx([-5], rel=1e-8)


def test_outputs_that_stay_steady_draw_no_warning(heatwave):
    assert heatwave({**ROD, "Equation/Start": "steady", "Equation/Drift": "-3*x", "Equation/Drift form": "conservative",
                     "Boundary/Dirichlet": "0: 1", "Output/Fluxes": 0, "Output/Integrals": "all: u"}).err == ""


def test_what_switches_on_acts_on_the_steady_state(heatwave):
    result = heatwave({**ROD, "Equation/Start": "steady", "Boundary/Dirichlet": "0: 300; 1: 310", "Space/Degree": 4,
                       "Equation/Source": "(t > 0)*pi^2*sin(pi*x)", "End time": 0.1})
    x = result.array("x")
    assert result.array() == pytest.approx(300 + 10 * x - np.sin(np.pi * x) * math.expm1(-0.1 * np.pi ** 2), abs=1e-5)


@pytest.mark.parametrize("entries, status, message", [
    ({}, 2, "more than one steady state"), ({"Equation/Source": 1}, 2, "no steady state"),
    ({"Equation/Source": "10*exp(u)", "Boundary/Dirichlet": "all: 0"}, 2, "no steady state"),
    ({"Equation/Source": "u - u^3", "Equation/Initial value": 0.9}, 0, "more than one steady state")])
def test_none_or_several_steady_states_are_told(heatwave, entries, status, message):
    assert message in heatwave({**ROD, "Equation/Start": "steady", **entries}, status=status).err


def test_a_table_on_a_grid_is_linear_in_each_argument(heatwave, tmp_path):
    rows = [(x, y, 300 + x + 2 * y + 3 * x * y) for x in (0, 0.1, 0.5, 1) for y in (0, 0.7, 1)]
    random.Random(1).shuffle(rows)
    (tmp_path / "map.csv").write_text("x,y,T\n" + "".join(f"{x},{y},{value}\n" for x, y, value in rows))
    entries = {"Equation/Tables": "map: map.csv", "Equation/Initial value": "map(x, y)", "Output/Times": "0, 1",
               "Output/Probes": "0.3, 0.4"}
    assert heatwave(entries).array()[0] == pytest.approx(301.46, abs=1e-9)
    (tmp_path / "map.csv").write_text("".join(f"{x},{y},{value}\n" for x, y, value in rows[1:]))
    assert "map.csv" in heatwave(entries, status=2).err


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_run_goes_on_from_another_on_a_new_mesh(heatwave, ranks):
    entries = {"Equation/Alpha": 1, "End time": 0.02, "Space/Degree": 5, "Mesh/Global refinements": 2,
               "Field 2/Name": "v", "Field 2/Conductivity": 2, "Output/Probes": "0.2, 0.1"}
    mode = "cos(pi*x)*cos(pi*y)"
    heatwave({**entries, "Equation/Initial value": f"300 + {mode}", "Field 2/Initial value": mode}, directory="first",
             ranks=ranks)
    result = heatwave({**entries, "Mesh/Transform": "x*(1 + x)/2; y", "Equation/Tables": "before: first",
                       "Equation/Initial value": "before(x, y)", "Field 2/Initial value": "before_v(x, y)"})
    shape, decay = math.cos(0.2 * math.pi) * math.cos(0.1 * math.pi), math.exp(-0.08 * math.pi ** 2)
    assert result.array() - 300 == pytest.approx([shape * decay], abs=1e-5)
    assert result.array("v") == pytest.approx([shape * decay ** 2], abs=1e-5)
