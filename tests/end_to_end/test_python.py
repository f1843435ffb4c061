"""The Python package."""

import sys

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
