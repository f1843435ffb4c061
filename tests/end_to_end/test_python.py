"""The Python package."""

import os
import runpy
import shutil
import signal
import subprocess
import sys
import warnings

import numpy as np
import pytest
from conftest import BUILD, ROOT, STRING

sys.path.insert(0, str(ROOT / "python"))
import heatwave as package  # noqa: E402
from heatwave.fields import Frame  # noqa: E402


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HEATWAVE", str(BUILD / "heatwave"))


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_dictionary_runs_and_loads(ranks):
    result = package.run({**STRING, "Equation": {"Alpha": 2, "Function constants": {"c": 1}, "Conductivity": "c^2"},
                          "Boundary": {"Dirichlet": {0: 0, 1: 0}}},
                         {"Output/Times": np.array([0.25, 0.5]), "Output/Probes": [[0.5]], "Output/Field format": "vtu",
                          "Output/Directory": "a #b; $c"}, constants={"c": 2}, ranks=ranks)
    assert result.probes["value"] == pytest.approx([0, -1], abs=1e-6) and result.line is None
    frame = package.load("a #b; $c").series[1]
    assert frame.values["u"] == pytest.approx(-np.sin(np.pi * frame.points[:, 0]), abs=1e-6)


def test_further_fields_and_jumps_are_loaded():
    result = package.run({"Dimension": 1, "Mesh/Material": "x > 0.5", "Boundary": {"Contact": {(0, 1): 1}},
                          "Equation": {"Start": "steady"}, "Boundary/Dirichlet": {0: 0, 1: 2},
                          "Field 2": {"Name": "dose", "Source": "2*u"}, "Output/Peaks": {"high": "u"}})
    assert result.fields == ["u", "dose", "high"]
    dose = result.profiles_of("dose")
    assert dose.values[-1][dose.positions == 0.5] == pytest.approx([1, 3], abs=1e-6)


def test_messages_become_exceptions_and_warnings():
    with pytest.raises(package.InputError, match='Did you mean "Equation/Alpha"'):
        package.run({"Equation/Alfa": 1})
    with pytest.raises(package.ConvergenceError, match="blows up"):
        package.run({"Dimension": 1, "Equation/Source": "u^2", "Equation/Initial value": 9}, directory="out")
    with pytest.warns(package.HeatwaveWarning, match="no effect"):
        package.run({"Dimension": 1, "Study/Cycles": 3})
    with pytest.raises(package.InputError, match="no summary.json"):
        package.load("nowhere")


def test_a_cut_through_a_quadratic_tetrahedron_has_its_whole_area():
    corners = np.vstack([np.zeros(3), np.eye(3)])
    middles = [(corners[a] + corners[b]) / 2 for a, b in ((0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3))]
    cut = Frame(np.vstack([corners, middles]), np.arange(10)[None], {}).section(3)
    a, b, c = (cut.points[cut.cells[:, k]] for k in range(3))
    assert np.abs(np.cross(b - a, c - a)[:, 2]).sum() / 2 == pytest.approx(1 / 8, rel=1e-4)


@pytest.mark.parametrize("stored", sorted((ROOT / "tests/stored").glob("format_*/**/summary.json")),
                         ids=lambda path: path.parent.name)
def test_stored_results_load(stored):
    assert np.isfinite(package.load(stored.parent).probes["value"]).all()


@pytest.mark.parametrize("form", ["vtu", "hdf5"])
def test_a_result_keeps_its_fields_when_the_next_run_takes_its_directory(form):
    first, second = (package.run({"Dimension": 1, "Equation/Initial value": value, "Output/Field format": form})
                     for value in (1, 2))
    assert [result.series[0].values["u"].mean() for result in (first, second)] == pytest.approx([1, 2])
    (second.directory / "solution").rename("elsewhere")
    with pytest.raises(package.Error, match="replaced"):
        second.series[0]


HEAT = {**STRING, "Equation/Alpha": 1, "End time": 0.1}


def test_lists_are_read_as_people_write_them():
    result = package.run({**HEAT, "Output/Probes": [0.25, 0.5], "Output/Times": [0.05, 0.08, 0.1],
                          "Mesh/Arguments": [0, 1, True], "Boundary/Dirichlet": ["0: 0", "1: 0"]})
    exact = np.outer(np.exp(-np.pi ** 2 * result.times), np.sin(np.pi * result.points[:, 0]))
    assert result.values.shape == (3, 2) and result.values == pytest.approx(exact, abs=1e-6)
    assert "3 times by 2 probes" in repr(result)
    assert package.run({"Output/Probes": [0.25, 0.5], "Mesh/Global refinements": 1}).points.tolist() == [[0.25, 0.5]]
    many = package.run({**HEAT, "Output/Probes": np.linspace(0, 1, 100_000)})
    assert many.values[0] == pytest.approx(np.exp(-0.1 * np.pi ** 2) * np.sin(np.pi * many.points[:, 0]), abs=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_arrays_are_tables_and_initial_values(ranks):
    x, y = np.linspace(0, 1, 5), np.linspace(0, 1, 3)
    entries = {"Equation": {"Alpha": 1, "Conductivity": 1e-12, "Initial value": (x, y, np.add.outer(x, 10 * y)),
                            "Tables": {"power": np.array([[0, 0], [1, 2]])}, "Source": "power(t)"},
               "Output/Probes": [[0.25, 0.5]], "Mesh/Global refinements": 2}
    result = package.run(entries, directory="out", ranks=ranks)
    assert result.values == pytest.approx(6.25, abs=1e-6)
    assert package.run("out/parameters.prm", directory="again").values == pytest.approx(6.25, abs=1e-6)
    changed = package.run("out/parameters.prm", {"Equation/Initial value": (x, y, np.ones((5, 3)))}, directory="third")
    assert changed.values == pytest.approx(2, abs=1e-6)


def test_arrays_are_data():
    t = np.linspace(0.01, 0.1, 10)
    values = np.where(t == t[3], np.nan, 3 * np.exp(-0.5 * np.pi ** 2 * t))
    rod = {**HEAT, "Equation/Function constants": {"k": 1, "g": 1}, "Equation/Conductivity": "k",
           "Output/Probes": [0.5]}
    for data in ({"Data 1": {"File": (t, values), "Model": "g*u"}, "Fit/Unknowns": ["k", "g"]},
                 {"Data 1": {"File": np.column_stack([t, values / 3])}, "Fit/Unknowns": [("k", 0.1, None)]},
                 {"Fit/Data": {"time (s)": t, "value": values / 3}, "Fit/Unknowns": {"k": (0.1, 2)}}):
        result = package.run(rod, data, directory="out")
        assert result.fit["value"][0] == pytest.approx(0.5, rel=1e-4) and "k = 0.5" in repr(result)
    assert result.units == {"t": "s"} and len(list((result.directory / "inputs").iterdir())) == 1


@pytest.mark.parametrize("entries, cure", [
    ({"Data 1/File": np.ones((2, 50))}, "Transpose"),
    ({"Equation/Source": np.sin}, "Python function"), ({"Boundary/Dirichlet": {0: lambda t: t}}, "Python function"),
    ({"Equation/Initial value": np.ones(9)}, "as in .x, values."), ({"Equation/Initial value": np.ones((9, 3))}, "1D"),
    ({"Equation/Tables": {"f": ([0, 1], [1, 2, 3])}}, "one length")])
def test_what_is_no_entry_is_refused(entries, cure):
    with pytest.raises(package.InputError, match=cure):
        package.run(HEAT, entries)


def test_a_long_run_shows_progress_and_stops_at_ctrl_c(tmp_path):
    entries = {**STRING, "Equation/Alpha": 2, "End time": 1e5, "Time/Basis size": 6, "Time/Slabs": 1e6}
    script = subprocess.Popen([sys.executable, "-B", "-c", f"import heatwave; heatwave.run({entries})"], text=True,
                              stderr=subprocess.PIPE, env={**os.environ, "PYTHONPATH": str(ROOT / "python")},
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
    assert any("%" in line for line in script.stderr)
    script.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in script.communicate(timeout=60)[1] and (tmp_path / "output/checkpoint").exists()


def test_the_worked_example(tmp_path):
    shutil.copy(ROOT / "doc/notebook/detector.txt", tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", package.HeatwaveWarning)
        cells = runpy.run_path(str(ROOT / "doc/notebook/flash.py"))
    fit, free = cells["fit"].fit, cells["free"].summary["fit"]
    assert (np.abs(fit["value"] - [9.7e-6, -86, 412]) < 3 * fit["standard_error"]).all()
    assert free["without_memory"]["aic"] < free["aic"] + 2 and (tmp_path / "output/flash_fit.png").exists()
