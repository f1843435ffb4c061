"""Fits and sweeps."""

import csv
import os

import numpy as np
import pytest
from conftest import STRING
from oracle import invert

TIMES = np.geomspace(0.01, 1, 15)
FIT = {**STRING, "Mesh/Global refinements": 2, "Equation/Function constants": "k=3e-9, c=1e-9", "Equation/Alpha": 1,
       "Equation/Conductivity": "k", "Equation/Density": "c", "Fit/Data": "data.csv", "Fit/Unknowns": "alpha; k"}


def measure(folder, alpha=0.7, noise=0.0, seed=0, offset=0, header="time,x,value", extra=""):
    """The string's first mode for k / c = 0.5."""
    draw = np.random.default_rng(seed)
    decay = [float(invert(lambda s: 1 / s / (1 + 0.5 * np.pi ** 2 * s ** -alpha), t, alpha)) for t in TIMES]
    rows = [f"{t},{x},{offset + y * np.sin(np.pi * x) + noise * draw.normal()}{extra}"
            for x in (0.25, 0.5) for t, y in zip(TIMES, decay)]
    (folder / "data.csv").write_text("\n".join([header, *rows]))


def fitted(result):
    with (result.directory / "fit.csv").open() as table:
        return {row["name"]: (float(row["value"]), float(row["standard_error"])) for row in csv.DictReader(table)}


def test_exact_data_on_an_offset_give_the_values_and_a_rerun(heatwave, tmp_path):
    measure(tmp_path, offset=300)
    result = heatwave({**FIT, "Equation/Initial value": "300 + sin(pi*x)", "Boundary/Dirichlet": "all: 300"}, ranks=3)
    assert [value for value, _ in fitted(result).values()] == pytest.approx([0.7, 5e-10], rel=1e-4)
    assert max(map(abs, result.column("residual", "residuals.csv"))) < 1e-4 and result.err == ""
    again = heatwave(file=result.directory / "parameters.prm", directory="again")
    assert again.column() == pytest.approx(result.column(), rel=1e-6) and "fit" not in again.summary()


def test_the_intervals_hold_the_true_values(heatwave, tmp_path):
    count = int(os.environ.get("HEATWAVE_RANDOM_FITS", 6))
    deviations = []
    for seed in range(count):
        measure(tmp_path, noise=0.01, seed=seed)
        values = fitted(heatwave({**FIT, "Equation/Function constants": "k=1e-9, c=1e-9"})).values()
        deviations.append([(value - true) / error for (value, error), true in zip(values, (0.7, 5e-10))])
    coverage = (np.abs(deviations) < 1.96).mean(axis=0)
    print("coverage", coverage)
    assert (coverage >= (0.9 if count >= 200 else 0.66)).all() and 0.5 < np.std(deviations) < 1.5


def test_stated_errors_set_the_standard_errors(heatwave, tmp_path):
    errors = []
    for sigma in (0.01, 0.03):
        measure(tmp_path, header="Time (s),x,value,sigma", extra=f",{sigma}")
        errors.append(fitted(heatwave(FIT))["alpha"][1])
    assert errors[1] == pytest.approx(3 * errors[0], rel=1e-2)


def test_what_the_data_cannot_tell_is_pointed_out(heatwave, tmp_path):
    measure(tmp_path, noise=0.01)
    result = heatwave({**FIT, "Fit/Unknowns": "alpha; k; c"})
    assert "do not determine k and c." in result.err and fitted(result)["alpha"][1] < 0.02
    bounded = heatwave({**FIT, "Fit/Unknowns": "alpha: 0.9 : 2; k"})
    assert "alpha ends on a bound" in bounded.err and fitted(bounded)["alpha"][0] == 0.9
    assert "has not converged" in heatwave({**FIT, "Fit/Maximum iterations": 1}, status=3).err


def test_a_trial_that_fails_is_a_bad_step(heatwave, tmp_path):
    measure(tmp_path)
    result = heatwave({**FIT, "Equation/Alpha": 0.7, "Equation/Function constants": "k=20, c=1e-9",
                       "Equation/Conductivity": "(k - 19) * 5e-9", "Fit/Unknowns": "k"})
    assert "failed" in result.out and fitted(result)["k"][0] == pytest.approx(19.1, rel=1e-5)


def test_integrals_and_fluxes_as_data(heatwave, tmp_path):
    rows = [f"{t};{2 / np.pi * y};{-np.pi * 0.5 * y}" for t in (0.1, 0.2, 0.4) for y in [np.exp(-0.5 * np.pi ** 2 * t)]]
    (tmp_path / "data.csv").write_text("\n".join(["time;heat;flux_0", *rows]).replace(".", ","))
    result = heatwave({**FIT, "Equation/Function constants": "k=2, c=1", "Fit/Unknowns": "k",
                       "Output/Integrals": "heat: u", "Output/Fluxes": 0})
    assert fitted(result)["k"][0] == pytest.approx(0.5, rel=1e-4)


@pytest.mark.parametrize("entries, cure", [
    ({"Fit/Unknowns": "K"}, "Use one of alpha, k, c"), ({"Fit/Unknowns": "k: 1 : 2"}, "not between"),
    ({"End time": 0.5}, "line 14"), ({"Fit/Data": ""}, "need Fit/Data"), ({"Study/Sweep": "k: 1, 2"}, "takes no")])
def test_bad_fits_are_refused(heatwave, tmp_path, entries, cure):
    measure(tmp_path)
    assert cure in heatwave({**FIT, **entries}, "--validate", status=2).err


def test_a_sweep_runs_every_combination(heatwave):
    entries = {**STRING, "Equation/Alpha": 1, "Equation/Function constants": "k=1, L=1, c=1, d=2*k", "End time": 0.1,
               "Equation/Conductivity": "d", "Equation/Density": "c", "Mesh/Arguments": "0 : L : true",
               "Equation/Initial value": "sin(pi*x/L)", "Output/Probes": "L/2"}
    result = heatwave({**entries, "Study/Sweep": "L: 1, 2; k: 0.5 : 0.5 : 1.5"}, "--constant", "c=4")
    size, k, value = (np.array(result.column(name, "sweep.csv")) for name in ("L", "k", "value"))
    assert len(set(zip(size, k))) == 6 and value == pytest.approx(np.exp(-0.05 * k * (np.pi / size) ** 2), abs=1e-6)
    assert "in the run with k = -1." in heatwave({**entries, "Study/Sweep": "k: 1, -1"}, status=2).err
    assert "no constant" in heatwave(entries, "--constant", "m=1", status=2).err
