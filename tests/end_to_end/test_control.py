"""The control in time: nothing is missed in silence, nothing harmless is refused, and nothing written is lost."""

import csv
import math
import re
import signal
import subprocess

import pytest
import random_terms
from conftest import ROOT, STRING

CASES = sorted((ROOT / "tests/cases").glob("*.prm"))
POINT = {"Dimension": 1, "Mesh/Global refinements": 0, "Equation/Alpha": 1, "Output/Probes": 0.5,
         "Output/Field format": "none"}
BODY = {**POINT, "Equation/Initial value": 300, "End time": 100}


def by_time(path, column):
    with path.open() as table:
        return {f"{float(row['time']):.10g}": float(row[column]) for row in csv.DictReader(table)}


@pytest.mark.parametrize("case, ranks", [(case, 1) for case in CASES] + [(case, 3) for case in CASES[1::3]],
                         ids=lambda value: getattr(value, "stem", value))
def test_a_case_has_its_known_values(heatwave, case, ranks):
    file, column, allowed = re.search(r"^# compare (\S+) (\S+) (\S+)", case.read_text(), re.M).groups()
    result = heatwave(file=case, ranks=ranks)
    values, exact = by_time(result.directory / file, column), by_time(case.with_suffix(".csv"), column)
    assert result.err == "" and {t: values[t] for t in exact} == pytest.approx(exact, abs=float(allowed))


@pytest.mark.parametrize("rate, tolerance, guess, ranks", [
    (20, 1e-3, "auto", 1), (30, 1e-3, "auto", 3), (40, 1e-6, "auto", 1), (72, 1e-6, "auto", 1), (72, 1e-6, "zero", 1)])
def test_a_false_peak_of_the_projection_does_not_loosen_the_tolerance(heatwave, rate, tolerance, guess, ranks):
    """This is u_t + u_x = u_xx / rate, with the solution of Ogata and Banks. Its modes are far from orthogonal."""
    places = [0.25 * k for k in range(1, 6)]
    result = heatwave({**POINT, "Mesh/Arguments": "0 : 2 : true", "Mesh/Global refinements": 9, "Output/Times": 1,
                       "Equation/Density": f"exp(-{rate}*x)", "Equation/Conductivity": f"exp(-{rate}*x)/{rate}",
                       "Boundary/Dirichlet": "0: 1", "Time/Tolerance": tolerance, "Solver/Initial guess": guess,
                       "Output/Probes": "; ".join(map(str, places))}, ranks=ranks)
    root = math.sqrt(rate) / 2
    exact = [(math.erfc(root * (x - 1)) + math.exp(rate * x) * math.erfc(root * (x + 1))) / 2 for x in places]
    assert result.err == "" and result.column() == pytest.approx(exact, abs=tolerance)


def test_a_thermostat_is_right_at_any_threshold(heatwave):
    thresholds = [300 + 62 * (0.618034 * k % 1) for k in range(1, 61)]
    result = heatwave({**BODY, "Equation/Source": "1 - 0.3*(u > c) - (u - 300)/100",
                       "Equation/Function constants": "c=330", "Study/Sweep": "c: " + ", ".join(map(str, thresholds))})
    exact = [370 + (c - 370) * math.exp(-1) / (1 - (c - 300) / 100) for c in thresholds]
    assert result.column(file="sweep.csv") == pytest.approx(exact, abs=55e-6)


@pytest.mark.parametrize("source, exact", [
    ("1 - 0.999*(u > 350)*(u < 350.001)", 400 - 0.999),
    ("1/(1 + 1e4*exp(-((u - 331)/1e-4)^2))", 400 - math.sqrt(math.pi)),
    ("1/(1 + max(0, 1e3 - 1e6*abs(u - 377)))", 399),
    ("1 + 1e3*(abs(u - 400 + 2*t) < 1e-3)", 400 + 2 / 1003)])
def test_a_narrow_feature_in_u_is_found(heatwave, source, exact):
    assert heatwave({**BODY, "Equation/Source": source}).column() == pytest.approx([exact], abs=1e-4)


def test_what_a_slow_window_amplifies_is_counted(heatwave):
    result = heatwave({**BODY, "Equation/Source": "1 - 0.999*(u > c)*(u < c + 0.001)",
                       "Equation/Function constants": "c=1", "Study/Sweep": "c: 310 : 2.83 : 390"})
    assert result.err == "" and result.column(file="sweep.csv") == pytest.approx([399.001] * 29, abs=1e-4)


@pytest.mark.parametrize("alpha, jump", [(0.3, 2), (0.5, 2), (0.8, 20), (1, 1000)])
def test_a_switch_that_reinforces_itself_does_not_fire_early(heatwave, alpha, jump):
    thresholds, factor = [0.2 + 0.037 * k for k in range(12)], math.gamma(1 + alpha)
    result = heatwave({**POINT, "Equation/Alpha": alpha, "Equation/Source": f"1 + {jump}*(u > c)",
                       "Equation/Function constants": "c=1", "Study/Sweep": "c: " + ", ".join(map(str, thresholds))})
    exact = [(1 + jump * (1 - (c * factor) ** (1 / alpha)) ** alpha) / factor for c in thresholds]
    assert result.column(file="sweep.csv") == pytest.approx(exact, rel=1e-6)


def test_a_boundary_switch_that_reinforces_itself_does_not_fire_early(heatwave):
    # By the eigenmodes of the same matrices.
    result = heatwave({"Dimension": 1, "Equation/Alpha": 1, "Boundary/Neumann": "0: 1 + 2*(u > 0.3)",
                       "Boundary/Dirichlet": "1: 0", "Output/Probes": 0, "Output/Times": "0.1 : 0.1 : 1"})
    assert result.column()[0] == pytest.approx(0.74321333, abs=2.7e-6)


def test_both_solutions_take_the_same_root(heatwave):
    # A wave whose source would switch on if the first guess overshot. The random problems' seed 38.
    _, entries, exact, lowest, highest = random_terms.draw_and_solve(38)
    allowed = entries["Time/Tolerance"] * (highest - lowest)
    assert heatwave(entries).column() == pytest.approx(list(exact.flat), abs=allowed)


def test_a_step_in_a_uniform_source_is_followed_below_order_1(heatwave):
    result = heatwave({**POINT, "Equation/Alpha": 0.5, "Equation/Source": "t > 0.3"})
    assert result.column() == pytest.approx([math.sqrt(0.7) / math.gamma(1.5)], abs=1e-6)


def test_a_flux_that_rounding_spoils_is_pointed_out(heatwave):
    result = heatwave({"Dimension": 1, "Equation/Alpha": 1, "Mesh/Transform": "x*1e-6", "Equation/Conductivity": 400,
                       "Equation/Density": 3.4e6, "Equation/Initial value": 300, "End time": 10,
                       "Boundary/Dirichlet": "0: 300 + sin(t)", "Output/Fluxes": 0, "Output/Times": "1 : 1 : 10"})
    assert "Output/Fluxes: the rounding of u" in result.err


ON_AN_OFFSET = {"Dimension": 1, "Equation/Alpha": 1, "Equation/Initial value": 300, "Mesh/Global refinements": 7,
                "End time": 50, "Output/Probes": 0}


@pytest.mark.parametrize("entries, change", [
    ({"Equation/Initial value": "300 + 1e-8*cos(pi*x)", "End time": 0.1}, 1e-8 * math.exp(-0.1 * math.pi**2)),
    ({"Equation/Source": 2e-7}, 1e-5),
    ({"Equation/Source": 2e-3}, 0.1),
    ({"Boundary/Robin coefficient": "0: 1", "Boundary/Robin ambient": "0: 300 + 1e-5",
      "Mesh/Global refinements": 10}, 1e-5)])
def test_a_change_that_the_rounding_of_its_offset_spoils_is_pointed_out(heatwave, entries, change):
    result = heatwave({**ON_AN_OFFSET, **entries})
    assert ("changes by only" in result.err) == (change < 1e-3)
    assert change < 1e-3 or result.column()[0] - 300 == pytest.approx(change, rel=1e-4)


@pytest.mark.parametrize("entries", [
    {}, {"Equation/Source": 2e-11},
    {"Equation/Density": 4e6, "Mesh/Symmetry": "spherical", "Mesh/Global refinements": 4, "End time": 1}])
def test_a_constant_gets_a_note_of_what_would_not_show(heatwave, entries):
    result = heatwave({**ON_AN_OFFSET, **entries})
    assert "u is constant within" in result.out and "changes by only" not in result.err


@pytest.mark.parametrize("entries", [
    {"Equation/Alpha": 0.5, "Equation/Source": "2*(u < 0.5)", "Space/Degree": 1, "Time/Tolerance": 1e-4},
    {"Equation/Conductivity": "1 + 4*(u > 0.5)", "Boundary/Dirichlet": "0: 1", "Mesh/Global refinements": 4}])
def test_chatter_is_not_taken_for_something_else(heatwave, entries):
    assert "its switch at u = 0.5 chatters" in heatwave({**POINT, **entries}, status=3).err


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_switch_that_chatters_is_named(heatwave, ranks):
    result = heatwave({**BODY, "Equation/Source": "2*(u < 330) - 1", "Output/Times": "20, 100",
                       "Solver/Preconditioner": "schur"}, status=3, ranks=ranks)
    assert re.search(r"Equation/Source: its switch at u = 330 chatters from about t = 30", result.err)
    assert result.column() == pytest.approx([320])


@pytest.mark.parametrize("through_u", ["", " + 1e-300*u"])
def test_the_unit_of_temperature_does_not_decide_the_accuracy(heatwave, through_u):
    def rise(offset, tolerance):
        result = heatwave({**STRING, "Equation/Alpha": 0.7, "Equation/Initial value": offset,
                           "Boundary/Dirichlet": f"all: {offset}", "Equation/Source": "100*sin(9*t)^2" + through_u,
                           "Output/Times": "0 : 0.02 : 1", "Time/Tolerance": tolerance})
        return [value - offset for value in result.column()]

    exact = rise(0, 1e-9)
    assert rise(1e4, 1e-3) == pytest.approx(exact, abs=1e-3 * max(exact))


def test_a_marched_flux_is_held_to_its_own_size(heatwave):
    # A step of 10 K at one end of a rod, whose flux is a series of exponentials.
    result = heatwave({**POINT, "Mesh/Global refinements": 4, "Space/Degree": 6, "Equation/Initial value": 300,
                       "Equation/Source": "1e-300*u", "Boundary/Dirichlet": "0: 310", "Output/Fluxes": 0,
                       "End time": 2, "Time/Tolerance": 1e-4})
    exact = 20 * math.exp(-math.pi ** 2 / 2)
    assert result.err == "" and result.column("flux_0", "integrals.csv") == pytest.approx([exact], rel=1e-4)


@pytest.mark.parametrize("seed", [1e-30, 1e-200])
def test_a_tiny_seed_grows_at_its_rate(heatwave, seed):
    result = heatwave({**POINT, "Equation/Source": "u*(1 - u)", "Equation/Initial value": seed,
                       "End time": -math.log(seed)})
    assert result.column() == pytest.approx([0.5], abs=1e-6)


def test_rounding_that_an_unstable_state_amplifies_is_pointed_out(heatwave):
    result = heatwave({**POINT, "Equation/Source": "(u - 300)*(301 - u)", "Equation/Initial value": "300 + 1e-10",
                       "End time": 23}, status=None)
    assert "amplifies the rounding" in result.err


@pytest.mark.parametrize("alpha, rate", [(1, 30), (0.7, 10)])
def test_growth_far_from_its_seed_is_solved_closely(heatwave, alpha, rate):
    entries = {"Equation/Alpha": alpha, "Equation/Reaction": f"-{rate}*(x > 0.7)", "Equation/Conductivity": 0.02,
               "Equation/Initial value": "exp(-(x^2 + y^2)/0.02)", "Output/Probes": "1, 0", "Space/Estimate": "false"}
    given = {"Time/Basis size": 10, "Time/Slabs": 20, "Time/Graded layers": 8, "Solver/Preconditioner": "schur"}
    exact = heatwave({**entries, **given}).column()
    assert heatwave({**entries, "Time/Tolerance": 1e-4}).column() == pytest.approx(exact, rel=1e-4)


def test_a_ripple_that_drifts_around_a_ring_is_not_taken_to_die_away(heatwave):
    ring = {"Dimension": 1, "Equation/Alpha": 1, "Mesh/Arguments": "0 : 1 : true", "Mesh/Global refinements": 4,
            "Space/Degree": 6, "Boundary/Periodic": "0, 1", "Equation/Drift": 1, "Equation/Conductivity": 1e-5,
            "Equation/Initial value": "1 + 0.01*cos(16*pi*x)", "End time": 40, "Output/Probes": 0,
            "Space/Estimate": "false"}
    assert heatwave(ring).column() == pytest.approx([1 + 0.01 * math.exp(-40e-5 * (16 * math.pi) ** 2)], abs=1e-5)


def test_gamma_is_doubted_where_a_mode_grows(heatwave):
    entries = {**STRING, "Equation/Alpha": 1, "Equation/Reaction": -30, "Mesh/Global refinements": 2}
    assert "smooth errors" in heatwave({**entries, "Solver/Preconditioner": "gamma"}).err
    assert "Preconditioner: gamma" not in heatwave(entries).out


def test_rounding_that_grows_unseen_is_pointed_out(heatwave):
    result = heatwave({"Equation/Alpha": 1, "Boundary/Neumann": "1: 0.8*u", "Equation/Conductivity": 0.02,
                       "Equation/Initial value": "exp(-(x^2 + y^2)/0.02)", "Time/Tolerance": 1e-4}, status=None)
    assert "amplifies the rounding" in result.err


def test_a_stable_state_with_a_positive_slope_takes_few_slabs(heatwave):
    # Bratu's problem, whose steady state has u(1/2) = 2 log(cosh(c/4)) with c = sqrt(2) cosh(c/4).
    result = heatwave({**STRING, "Equation/Alpha": 1, "Equation/Initial value": 0, "Equation/Source": "exp(u)",
                       "End time": 1e6, "Output/Probes": 0.5})
    assert result.column() == pytest.approx([0.1405392144], abs=2e-7) and result.summary()["slabs"] < 200


@pytest.mark.parametrize("source", ["1e-320", "1e-310*t", "1 - u^2 + 1e-315*t"])
def test_a_subnormal_load_is_no_fault(heatwave, source):
    exact = math.tanh(1) if "u" in source else 0
    assert heatwave({**POINT, "Equation/Source": source}).column() == pytest.approx([exact], abs=1e-6)


def test_a_pulse_between_the_samples_of_a_given_slab_is_found(heatwave):
    result = heatwave({**POINT, "Equation/Initial value": 1, "Equation/Reaction": "exp(-((t - 0.37)/1e-4)^2)/1e-4",
                       "Time/Basis size": 12})
    assert result.column() == pytest.approx([math.exp(-math.sqrt(math.pi))], rel=1e-2)


# The first run's errors are amplified by the second, which therefore starts over.
IGNITION = {**POINT, "Equation/Initial value": 1, "Output/Field format": "vtu",
            "Equation/Source": "if(t < 1, -4*(u - 0.5)*(1 + abs(sin(40*u))), 2.3*(u - 0.5)*(1.5 - u))",
            "Checkpoint/At end": "true"}


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_resumed_run_that_starts_over_keeps_all_rows(heatwave, ranks):
    heatwave({**IGNITION, "End time": 0.1, "Output/Times": "0, 0.05, 0.1"}, ranks=ranks)
    heatwave({**IGNITION, "End time": 0.2, "Output/Times": 0.2}, "--resume", ranks=ranks)
    result = heatwave({**IGNITION, "End time": 4, "Output/Times": "0.15, 4"}, "--resume", ranks=ranks)
    whole = heatwave({**IGNITION, "End time": 4, "Output/Times": "0, 0.05, 0.1, 0.2, 4"}, directory="whole")
    assert result.summary()["restarts"] > 0 and result.column("time") == [0, 0.05, 0.1, 0.2, 4]
    assert result.column() == pytest.approx(whole.column(), abs=2e-6)
    assert (result.directory / "solution.pvd").read_text().count("<DataSet") == 5
    assert not (result.directory / "previous").exists()


def test_progress_gives_the_time_and_the_share_that_is_done(heatwave):
    endless = {**STRING, "End time": 1e6, "Time/Basis size": 4, "Time/Slabs": 1000000, "Mesh/Global refinements": 7}
    with subprocess.Popen(heatwave.command(endless), cwd=heatwave.folder, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL) as process:
        line = next(line for line in process.stdout if line.startswith("  ["))
        process.send_signal(signal.SIGKILL)
    time, percent = map(float, re.match(r"  \[\d+ s\] t = (\S+), (\d+)%: ", line).groups())
    assert percent == math.floor(time / 1e4)
