"""Fits to files as they are saved, and what their errors are worth."""

import os

import numpy as np
import pytest
from conftest import STRING
from scipy.optimize import curve_fit
from scipy.signal import lfilter
from scipy.special import erfc

TIMES = np.linspace(0.02, 0.6, 30)
ROD = {**STRING, "Mesh/Global refinements": 2, "Equation/Alpha": 1, "Equation/Conductivity": "k", "Output/Probes": "",
       "Equation/Function constants": "k=0.2, gain=1, offset=0, a=1", "Equation/Initial value": "a*sin(pi*x)",
       "Data 1/File": "data.txt", "Data 1/Place": 0.5, "Fit/Unknowns": "k"}
# A body without gradients, whose u is the integral of the source.
LUMP = {"Dimension": 1, "Mesh/Global refinements": 0, "Space/Degree": 1, "Equation/Alpha": 1, "Space/Estimate": "false",
        "Output/Field format": "none", "Data 1/File": "data.txt", "Data 1/Place": 0.5}


def decay(t, k=0.5):
    return np.exp(-k * np.pi ** 2 * np.maximum(t, 0))


def save(folder, *columns, name="data.txt", header=""):
    np.savetxt(folder / name, np.column_stack(columns), header=header)


def fit_of(result):
    fit = result.summary()["fit"]
    return {**fit, **dict(zip(fit["names"], fit["values"]))}


def correlated(draw, count, rho):
    return lfilter([np.sqrt(1 - rho ** 2)], [1, -rho], draw.normal(size=count + 2000))[-count:]


@pytest.mark.parametrize("start, encoding, form, entries", [
    ("", "ascii", "{0} {1}", {}),
    ("Run one\n\nZeit Wert\n", "cp1252", "{0} {1}", {"Data 1/Value": "Wert"}),
    ("Rod, second try\nminutes,rise\n", "utf-8-sig", "{2},{1}", {"Data 1/Time": "60*minutes", "Data 1/Value": "rise"}),
    ("# time (min), T (°C)\n", "latin1", "{2} {1}", {"Data 1/Time": "time*60", "Data 1/Value": "T"}),
    ("T [°C] Time [s]\n", "utf-16", "{1} {0}", {"Data 1/Time": "Time", "Data 1/Value": "T"}),
    ("day,t,T\n", "ascii", "2024-01-31,{0},{1}", {"Data 1/Time": "t", "Data 1/Value": "T"}),
    ("t [ms],T\n", "ascii", "{0}e3,{1}", {"Data 1/Time": "t/1000", "Data 1/Rows": "t < 1"}),
    ("note;t;T\n;s;K\n", "ascii", "ok;{0};{1}\n;;", {"Data 1/Time": "t", "Data 1/Value": "column(3)"})])
def test_a_file_is_read_as_it_was_saved(heatwave, tmp_path, start, encoding, form, entries):
    rows = "\r\n".join(form.format(t, decay(t), t / 60) for t in TIMES)
    (tmp_path / "data.txt").write_text(start + (rows.replace(".", ",") if ";" in form else rows), encoding=encoding)
    result = heatwave({**ROD, **entries})
    assert fit_of(result)["k"] == pytest.approx(0.5, rel=1e-5) and result.err == ""
    assert result.summary()["end_time"] == pytest.approx(0.6)
    assert fit_of(result)["data"][0]["unit"] == ("°C" if "°C" in start else "K" if ";K" in start else "")


@pytest.mark.parametrize("ranks", [1, 3])
def test_gain_and_offset_start_anywhere_and_cost_no_solves(heatwave, tmp_path, ranks):
    times = np.append([-0.2, -0.1, 0], TIMES)
    save(tmp_path, times, decay(times))
    plain = fit_of(heatwave(ROD))
    save(tmp_path, times, 293 - 4e-3 * decay(times))
    fit = fit_of(heatwave({**ROD, "Data 1/Model": "gain*u + offset", "Fit/Unknowns": "k; gain; offset"}, ranks=ranks))
    assert fit["values"] == pytest.approx([0.5, -4e-3, 293], rel=1e-4) and fit["solves"] <= plain["solves"] + 8
    alone = fit_of(heatwave({**ROD, "Data 1/Model": "gain*u + offset", "Fit/Unknowns": "gain; offset"},
                            "--constant=k=0.5"))
    assert alone["values"] == pytest.approx([-4e-3, 293], rel=1e-5) and alone["solves"] == 1


def test_experiments_in_si_units_share_their_unknowns(heatwave, tmp_path):
    """A wall of a half space is raised from 300 K. One test has two sensors, and the other measures the flux."""
    times, k, c = np.geomspace(1e-3, 0.1, 12), 0.6, 4e6
    rows = np.append(-1e-3, times)
    depths = np.repeat([0, 5e-5], len(rows))
    both = np.tile(rows, 2)
    save(tmp_path, 1e3 * both, 26.85 + 10 * erfc(depths / np.sqrt(4 * k / c * np.abs(both))) * (both > 0), 1e3 * depths)
    save(tmp_path, np.append(rows, 9), np.append(25 * np.sqrt(k * c / np.pi / np.abs(rows)) * (rows > 0), 1),
         name="q.txt")
    result = heatwave({
        "Dimension": 1, "Equation/Alpha": 1, "Equation/Function constants": "k=2, c=1e6, rise=10",
        "Space/Tolerance": 1e-4,
        "Equation/Conductivity": "k", "Equation/Density": "c", "Equation/Initial value": 300, "Output/Fluxes": 0,
        "Mesh/Arguments": "0 : 0.01 : true", "Boundary/Dirichlet": "0: 300 + rise", "Fit/Unknowns": "k; c",
        "Data 1/File": "data.txt", "Data 1/Time": "column(1)/1000", "Data 1/Place": "column(3)/1000",
        "Data 1/Model": "u - 273.15", "Data 1/Sigma": 0.01, "Data 3/File": "q.txt", "Data 3/Model": "flux_0",
        "Data 3/Constants": "rise=25", "Data 3/Rows": "t < 1", "Data 3/Sigma": "100 + column(2)/100"})
    assert fit_of(result)["values"] == pytest.approx([k, c], rel=1e-3) and result.err == ""
    assert result.column("data", "residuals.csv") == [1] * 26 + [3] * 13


def test_a_sensors_place_and_delay_are_fitted(heatwave, tmp_path):
    save(tmp_path, TIMES + 0.05, np.sin(0.3 * np.pi) * decay(TIMES) + np.sin(0.6 * np.pi) * decay(TIMES, 2))
    fit = fit_of(heatwave({**ROD, "Equation/Function constants": "k=0.5, L=0.33, delay=0.04",
                           "Fit/Unknowns": "L; delay",
                           "Equation/Initial value": "sin(pi*x) + sin(2*pi*x)", "Mesh/Global refinements": 4,
                           "Data 1/Place": "L", "Data 1/Time": "column(1) - delay"}))
    assert fit["values"] == pytest.approx([0.3, 0.05], rel=1e-4)


@pytest.mark.parametrize("entries, start, times, exact, true", [
    ({"Equation/Source": "exp(-((t - p)/0.05)^2)/(0.05*sqrt(pi))"}, 100.03, np.linspace(99.8, 100.2, 40),
     lambda t, p: erfc((p - t) / 0.05) / 2, 100),
    ({"Equation/Source": "10*(t > p)*(t < p + 0.1)"}, 50.03, np.linspace(49.9, 50.2, 40),
     lambda t, p: np.clip(10 * (t - p), 0, 1), 50),
    ({"Equation/Initial value": 330, "Equation/Source": "1 - 0.9*(u > p)", "Data 1/Model": "5*(u - 330)"}, 330.12,
     np.linspace(0.01, 1, 40), lambda t, p: 5 * np.minimum(t, p - 330 + 0.1 * (t - p + 330)), 330.1)],
    ids=["arrival", "switch", "threshold"])
def test_an_unknown_that_is_large_against_its_scale(heatwave, tmp_path, entries, start, times, exact, true):
    values = exact(times, true) + 0.01 * np.random.default_rng(1).normal(size=len(times))
    save(tmp_path, times, values)
    result = heatwave({**LUMP, **entries, "Equation/Function constants": f"p={start}", "Fit/Unknowns": "p"})
    (best,), ((variance,),) = curve_fit(exact, times, values, [true])
    assert fit_of(result)["p"] == pytest.approx(best, abs=0.05 * np.sqrt(variance)) and result.err == ""
    assert fit_of(result)["standard_errors"] == pytest.approx([np.sqrt(variance)], rel=0.02)


def test_intervals_allow_for_correlated_noise(heatwave, tmp_path):
    count, deviations, n_warned = int(os.environ.get("HEATWAVE_RANDOM_FITS", 10)), [], 0
    for seed in range(count):
        draw = np.random.default_rng(seed)
        times, rho = np.linspace(0.002, 0.6, draw.choice([100, 300, 1000])), draw.choice([0.7, 0.9, 0.97])
        noise = correlated(draw, len(times), rho) + draw.choice([0, 0.5]) * draw.normal(size=len(times))
        save(tmp_path, times, 2 * decay(times) + 0.02 * noise)
        result = heatwave({**ROD, "Data 1/Model": "gain*u", "Fit/Unknowns": "k; gain", "Space/Estimate": "false"})
        deviations.append((np.array(fit_of(result)["values"]) - [0.5, 2]) / fit_of(result)["standard_errors"])
        n_warned += "residuals are correlated" in result.err
    coverage = (np.abs(deviations) < 1.96).mean(axis=0)
    print("coverage", coverage, "deviation", np.std(deviations), "warned", n_warned)
    assert (coverage >= (0.85 if count >= 200 else 0.8)).all() and np.std(deviations) > 0.5 and n_warned >= 0.9 * count


@pytest.mark.parametrize("kind", ["moving", "shared"])
def test_noise_is_related_along_a_moving_sensor_and_between_channels(heatwave, tmp_path, kind):
    draw, once = np.random.default_rng(0), np.linspace(0.002, 0.6, 300)
    if kind == "moving":
        times, places, noise = once, 0.3 + once / 2, correlated(draw, len(once), 0.9)
        covariance = 0.9 ** np.abs(np.subtract.outer(np.arange(len(once)), np.arange(len(once))))
    else:
        times, places = np.tile(once, 6), np.repeat(np.linspace(0.3, 0.7, 6), len(once))
        noise, covariance = np.tile(draw.normal(size=len(once)), 6), np.equal.outer(times, times)
    exact = np.sin(np.pi * places) * decay(times)
    save(tmp_path, times, exact + 0.01 * noise, places)
    result = heatwave({**ROD, "Data 1/Place": "column(3)"})
    slopes = np.pi ** 2 * times * exact
    error = 0.01 * np.sqrt(slopes @ covariance @ slopes) / (slopes @ slopes)
    assert fit_of(result)["standard_errors"][0] / error == pytest.approx(1.1, abs=0.4) and "correlated" in result.err


def test_a_row_at_the_step_sees_the_initial_state_and_an_outlier_is_named(heatwave, tmp_path):
    times = np.linspace(0, 100, 51)
    values = 300 + 10 * erfc(1e-3 / np.sqrt(4e-6 * np.maximum(times, 1e-9)))
    wall = {"Dimension": 1, "Equation/Alpha": 1, "Equation/Function constants": "D=3e-6, o=0",
            "Equation/Conductivity": "D",
            "Equation/Initial value": 300, "Boundary/Dirichlet": "0: 310", "Mesh/Arguments": "0 : 0.06 : true",
            "Space/Tolerance": 1e-3, "Data 1/File": "data.txt", "Data 1/Place": 1e-3, "Data 1/Model": "u + o",
            "Fit/Unknowns": "D; o"}
    save(tmp_path, times, values)
    assert fit_of(heatwave(wall))["D"] == pytest.approx(1e-6, rel=2e-3)
    save(tmp_path, times, values + 3 * (times == 20))
    assert "line 11: this one value" in heatwave(wall).err


@pytest.mark.parametrize("alpha", [1, 2])
def test_whether_memory_is_needed(heatwave, tmp_path, alpha):
    exact = decay(TIMES) if alpha == 1 else np.cos(np.sqrt(0.5) * np.pi * TIMES)
    save(tmp_path, TIMES, exact + 0.005 * np.random.default_rng(0).normal(size=len(TIMES)))
    result = heatwave({**ROD, "Equation/Alpha": 1.4, "Fit/Unknowns": "alpha; k"})
    free, fixed = fit_of(result), fit_of(heatwave(ROD, directory="fixed"))
    plain = free["without_memory"]
    assert plain["values"] == pytest.approx(fixed["values"], rel=2e-3)
    assert (plain["aic"] - free["aic"] > 10) == (alpha == 2) == ("needs memory" in result.out)
    assert "bound" not in result.err


def test_a_fit_that_cannot_work_says_why(heatwave, tmp_path):
    save(tmp_path, TIMES, -decay(TIMES))
    result = heatwave({**ROD, "Fit/Unknowns": "k; a"}, status=3)
    assert "Check the signs" in result.err and "Warning" not in result.err and fit_of(result)["iterations"] < 25
    save(tmp_path, TIMES, decay(TIMES, 0.19) + 0.01 * np.random.default_rng(0).normal(size=len(TIMES)))
    loss = {**ROD, "Equation/Reaction": "a", "Equation/Initial value": "sin(pi*x)"}
    result = heatwave({**loss, "Fit/Unknowns": "a"})
    assert "a tends to 0" in result.err and "bound" not in result.err
    assert fit_of(heatwave({**loss, "Fit/Unknowns": "a: -inf : inf"}))["a"] == pytest.approx(-0.01 * np.pi ** 2,
                                                                                             abs=0.03)


def test_files_of_unlike_scatter_need_weights(heatwave, tmp_path):
    noisy = decay(TIMES) + 0.01 * np.random.default_rng(0).normal(size=(2, len(TIMES)))
    save(tmp_path, TIMES, noisy[0], 1e3 * noisy[1])
    second = {"Data 2/File": "data.txt", "Data 2/Value": "column(3)", "Data 2/Place": 0.5, "Data 2/Model": "1000*u"}
    assert "Give each that as its Sigma" in heatwave({**ROD, **second}).err
    assert heatwave({**ROD, **second, "Data 1/Sigma": 0.01, "Data 2/Sigma": 10}).err == ""


@pytest.mark.parametrize("entries, cure", [
    ({"Data 1/Value": "column(5)"}, "columns 1 to 4"), ({"Data 1/Value": "column(3)"}, "column(3) is text"),
    ({"Data 1/Value": "rize"}, "rise"), ({"Data 1/Value": "a"}, "Write column(2)"),
    ({"Data 1/Value": "column(2)/k"}, "into the Model"), ({"Data 1/Rows": 10}, "condition"),
    ({"Data 1/Rows": "t > 5"}, "no row"), ({"Data 1/Place": ""}, "say where"),
    ({"Data 1/Place": 2}, "Data 1/Place: the point"), ({"Data 1/Model": "gain"}, "does not depend"),
    ({"Data 1/Constants": "Q=1"}, "no constant"), ({"Data 2/Place": 1}, "Data 2/File"), ({"End time": 0.5}, "line 27"),
    ({"Data 2/File": "data.txt", "Data 2/Sigma": 1}, "Data 1/Sigma"), ({"Fit/Data": "data.txt"}, "another such"),
    ({"Data 1/Time": "-column(1)"}, "after t = 0"), ({"Data 1/Value": "log(0*column(2))"}, "line 2")])
def test_bad_sections_are_refused(heatwave, tmp_path, entries, cure):
    header = "t,a,note,n\n" if cure == "Write column(2)" else "t,rise,note,n\n"
    (tmp_path / "data.txt").write_text(header + "".join(f"{t},{decay(t)},ok,1\n" for t in TIMES))
    result = heatwave({**ROD, **entries}, status=2)
    assert cure in result.err and not result.directory.exists()
