"""What the pictures show, read from their figures."""

import itertools
import sys

import numpy as np
import pytest
from conftest import BUILD, ROOT, STRING
from matplotlib.backends.backend_agg import FigureCanvasAgg

sys.path.insert(0, str(ROOT / "python"))
import heatwave as package  # noqa: E402

FILM = {"Dimension": 1, "Mesh/Arguments": "0 : 0.002 : true", "Equation/Kernel": "expression", "End time": 10,
        "Equation/Kernel expression": "1 - exp(-1e3*t)", "Equation/Conductivity": 1e-6, "Space/Estimate": False,
        "Equation/Initial value": "300 + cos(pi*x/0.002)", "Output/Probes": [0.0005, 0.002]}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HEATWAVE", str(BUILD / "heatwave"))


def plotted(result, *names, **options):
    """The figures, in which no title, label or legend is cut off or covers another, or a panel."""
    figures = result.plot(*names, **options)
    for figure in figures:
        FigureCanvasAgg(figure).draw()
        flat = [axes for axes in figure.axes if axes.name != "3d"]
        parts = [part for axes in flat for part in (axes.title, axes.xaxis.label, axes.yaxis.label) if part.get_text()]
        parts += figure.texts + [axes.get_legend() for axes in flat if axes.get_legend()] + [a.patch for a in flat]
        boxes = [part.get_window_extent() for part in parts]
        assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    return figures


def test_titles_legends_and_axes():
    result = package.run({**FILM, "Output/Times": np.geomspace(1e-3, 10, 20)}, directory="thin film")
    (axes,) = plotted(result, units={"x": "m", "t": "s"})["probes"].axes
    assert [text.get_text() for text in axes.get_legend().texts] == ["x = 0.5 mm", "x = 2 mm"]
    assert (axes.get_title(), axes.get_xscale(), axes.get_xlabel()) == ("thin film", "log", "t (s)")
    assert plotted(result, "probes", linear="t")[0].axes[0].get_xscale() == "linear"
    with pytest.raises(package.InputError, match="no data for fit"):
        result.plot("fit")


def test_a_title_is_the_name_of_the_parameter_file(tmp_path):
    (tmp_path / "gold.prm").write_text("set Dimension = 1\n")
    result = package.run("gold.prm", {**FILM, "Output/Times": "0 : 1 : 10"}, directory="elsewhere")
    assert plotted(result)["probes"].axes[0].get_title() == "gold"


def test_many_probes_become_a_map_and_many_runs_are_counted():
    result = package.run({**FILM, "Output/Times": "0 : 1 : 10", "Output/Probes": np.linspace(0, 0.002, 50)})
    assert plotted(result)["probes"].axes[0].collections[0].get_array().size == 11 * 50
    sweep = package.run({**STRING, "Equation/Alpha": "0.5 : 0.1 : 2", "Output/Times": "0 : 0.25 : 1"})
    assert plotted(sweep)["sweep"].axes[0].get_legend().get_title().get_text() == "12 of 16 runs"


def test_a_cut_goes_through_what_happens():
    spot = "33 + 1717*exp(-((x - 0.25)^2 + (y - 0.75)^2 + (z - 1)^2)/0.02)"
    result = package.run({"Dimension": 3, "Mesh/Global refinements": 3, "Equation/Initial value": spot,
                          "End time": 1e-9,
                          "Space/Estimate": False})
    hottest = result.series[0].values["u"].max()
    assert plotted(result)["field"].axes[0].collections[0].get_clim()[1] == pytest.approx(hottest, rel=1e-3)
    axes = plotted(result, cut="z=0.1")["field"].axes[0]
    assert axes.collections[0].get_clim()[1] < 40 and axes.get_title() == "z = 0.1"
    with pytest.raises(package.InputError, match="misses the body"):
        result.plot(cut="z=2")


def test_a_cut_through_nodes_shows_no_false_lines():
    result = package.run({"Dimension": 3, "Mesh/Global refinements": 1, "Equation/Initial value": "x + y",
                          "End time": 1e-9, "Mesh/Transform": "x^2; y; z", "Space/Estimate": False})
    figure = plotted(result, cut="z=0.5")["field"]
    (left, row), (right, _) = figure.axes[0].transData.transform([(0.02, 0.3), (0.98, 0.3)]).astype(int)
    green = np.asarray(figure.canvas.buffer_rgba())[-row, left:right, 1].astype(int)
    assert np.abs(np.diff(green)).max() <= 4 and np.ptp(green) > 50


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_mesh_of_a_tolerance_is_drawn(dimension):
    result = package.run({"Dimension": dimension, "Equation/Alpha": 1, "Boundary/Dirichlet": {0: 1}, "End time": 1e-3,
                          "Mesh/Global refinements": 1, "Space/Tolerance": 0.05, "Output/Fluxes": 0})
    axes = plotted(result)["mesh"].axes[0]
    if dimension == 1:
        assert axes.lines[0].get_ydata()[::2].sum() == pytest.approx(1)
    else:
        areas = [np.ptp(path.vertices, axis=0).prod() for path in axes.collections[0].get_paths()]
        assert sum(areas) == pytest.approx(1) and len(areas) > 4


def test_the_model_lies_above_dense_data():
    t = np.linspace(0.001, 0.3, 3000)
    noisy = np.exp(-np.pi ** 2 * t) + 0.05 * np.random.default_rng(0).normal(size=len(t))
    result = package.run({**STRING, "Equation": {"Alpha": 1, "Conductivity": "k", "Function constants": {"k": 2}},
                          "Data 1": {"File": {"t [s]": t, "price ($/$)": noisy}, "Place": 0.5}, "Fit/Unknowns": ["k"]})
    top, bottom = plotted(result)["fit"].axes
    data, model = top.lines[:2]
    assert model.zorder > data.zorder and (top.get_ylabel(), bottom.get_xlabel()) == (r"price (\$/\$)", "t (ms)")
