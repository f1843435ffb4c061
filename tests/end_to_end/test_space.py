"""The error in space: every run tells it, and Space/Tolerance brings it down."""

import json
import math
import re

import numpy as np
import pytest
from conftest import ROOT, gmsh
from scipy.special import erfc, erfcinv, j0, jn_zeros

CASES = sorted((ROOT / "tests/cases/space").glob("*.prm"))
STEEL = {"Dimension": 1, "Equation/Alpha": 1, "Equation/Density": 4e6, "Equation/Conductivity": 16,
         "Equation/Initial value": 300, "Output/Field format": "none"}
QUENCH = {**STEEL, "Mesh/Arguments": "0 : 0.1 : true", "Boundary/Dirichlet": "0: 320", "Output/Probes": "0.001; 0.003"}
HEAT = {"Equation/Alpha": 1, "End time": 0.01, "Output/Field format": "none"}


def quench(result, diffusivity=4e-6):
    return 300 + 20 * erfc(np.array(result.column("x")) / (2 * np.sqrt(diffusivity * np.array(result.column("time")))))


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_a_case_warns_of_its_first_mesh_and_meets_its_tolerance(heatwave, case):
    first = heatwave({"Space/Tolerance": "none"}, file=case, directory="first")
    assert "Warning: the mesh is too coarse" in first.err and first.summary()["space_error_estimate"] > 0.01
    refined = heatwave(file=case)
    assert first.miss_of(case) > 20 and refined.miss_of(case) < 1 and refined.err == ""


@pytest.mark.parametrize("name", ["layers", "beam_axial", "beam_3d"])
def test_three_ranks_make_the_same_mesh_and_it_serves_again(heatwave, name):
    case = ROOT / f"tests/cases/space/{name}.prm"
    three = heatwave(file=case, ranks=3, directory="three")
    again = heatwave({"Space/Tolerance": "none", "Mesh/Refinement": three.directory / "refined_mesh.txt",
                      "Space/Degree": three.summary()["degree"]}, file=case)
    assert three.miss_of(case) < 1 and again.summary()["nodes"] == three.summary()["nodes"]
    assert again.column() == pytest.approx(three.column(), abs=5e-4) and again.err == ""
    assert f'NumberOfCells="{three.summary()["cells"]}"' in (three.directory / "refined_mesh.vtu").read_text()


def test_the_estimate_is_the_error_over_all_output_times(heatwave):
    result = heatwave({**QUENCH, "End time": 30, "Output/Times": "0, 3, 30", "Mesh/Global refinements": 5})
    values, exact = np.array(result.column()[2:]), quench(heatwave({**QUENCH, "End time": 30, "Output/Times": "3, 30"},
                                                                   directory="times"))
    error = np.abs(values - exact).max() / (exact.max() - 300)
    assert result.summary()["space_error_estimate"] == pytest.approx(error, rel=0.1)
    assert "space_error_estimate" not in heatwave({**QUENCH, "Space/Estimate": "false"}).summary()


@pytest.mark.parametrize("dimension, refinements, ranks", [(1, 3, 1), (2, 3, 3), (3, 2, 1)])
def test_without_probes_it_is_the_fields_root_mean_square(heatwave, dimension, refinements, ranks):
    shape = "*".join(f"cos(2*pi*{x})" for x in "xyz"[:dimension])
    summary = heatwave({**HEAT, "Dimension": dimension, "Mesh/Global refinements": refinements,
                        "Equation/Initial value": f"300 + {shape}", "Reference/Type": "expression",
                        "Reference/Expression": f"300 + {shape}*exp(-{4 * dimension}*pi^2*t)"}, ranks=ranks).summary()
    # The range is that at the cells' centres, or at the nodes later on.
    assert 0.4 < summary["space_error_estimate"] / summary["errors"]["l2"] < 1.5


def test_a_large_mesh_gets_a_bound_and_says_so(heatwave):
    result = heatwave({**HEAT, "Mesh/Global refinements": 7, "Equation/Initial value": "cos(9*pi*x)",
                       "Output/Probes": "0.3, 0.3"})
    summary, start = result.summary(), math.cos(2.7 * math.pi)
    error = abs(result.column()[0] / start - math.exp(-0.81 * math.pi ** 2))
    assert summary["space_error_is_bound"] and "space error at most" in result.out
    assert error < summary["space_error_estimate"] < 0.01


@pytest.mark.parametrize("entries, name", [
    ({"Equation/Source": "1 + 1e9*((x - 0.37)^2 + (y - 0.41)^2 < 1e-8)"}, "Equation/Source"),
    ({"Equation/Source": "1 + 1e9*exp(-((x - 0.3711)/1e-5)^2)*(abs(t - 0.004) < 1e-5)"}, "Equation/Source"),
    ({"Equation/Initial value": "300 + 1e3*(abs(y - 0.4001) < 1e-5)", "Equation/Source": 1}, "Equation/Initial value"),
    ({"Boundary/Neumann": "2: 1e3*(abs(x - 0.3801) < 1e-4)", "Equation/Source": 1}, "Boundary/Neumann"),
    ({"Boundary/Dirichlet": "2: t + 100*(abs(x - 0.38) < 1e-3)"}, "Boundary/Dirichlet"),
    ({"Equation/Conductivity": "if(abs(x - 0.3001) < 1e-6, 1e-6, 1)", "Equation/Initial value": "x"}, "Conductivity"),
    ({"Mesh/Material": "abs(x - 0.3001) < 1e-6", "Equation/Conductivity": "if(material, 1e-6, 1)",
      "Equation/Initial value": "x"}, "Mesh/Material")])
def test_data_that_the_cells_miss_altogether_are_named(heatwave, entries, name):
    result = heatwave({**HEAT, "Output/Probes": "0.35, 0.4; 0.38, 0.05", **entries})
    assert re.search(f"Warning: the mesh .* do not resolve .*{name}", result.err), result.err


def test_jumps_along_the_faces_and_conserved_heat_draw_no_warning(heatwave):
    result = heatwave({**HEAT, "End time": 0.1, "Mesh/Material": "x > 0.25", "Equation/Conductivity": "1 + material",
                       "Equation/Initial value": "300 + (y < 0.5)", "Output/Integrals": "heat: u",
                       "Output/Means": "left: y <= 0.5", "Output/Fluxes": "0"})
    assert result.err == "" and result.summary()["space_error_estimate"] < 1e-4


def test_a_thin_layer_gets_its_own_cell(heatwave):
    result = heatwave({**STEEL, "End time": 1e4, "Mesh/Arguments": "0 : 0.01 : true", "Mesh/Transform": "x^2/0.01",
                       "Mesh/Material": "abs(x - 0.0031) < 5e-9", "Equation/Conductivity": "if(material, 1.6e-5, 16)",
                       "Boundary/Dirichlet": "0: 300; 1: 320", "Output/Fluxes": 1, "Space/Tolerance": 1e-5})
    assert result.column("flux_1", "integrals.csv") == pytest.approx([20 / ((0.01 - 1e-8) / 16 + 1e-8 / 1.6e-5)],
                                                                     rel=1e-5)
    assert result.summary()["cells"] < 40


def test_an_air_gap_in_the_conductivity_is_resolved(heatwave):
    result = heatwave({**STEEL, "End time": 1e5, "Mesh/Arguments": "0 : 0.1 : true", "Output/Fluxes": 1,
                       "Equation/Conductivity": "if(abs(x - 0.02) < 5e-5, 0.026, 40)",
                       "Boundary/Dirichlet": "0: 300; 1: 400", "Space/Tolerance": 1e-3})
    assert result.column("flux_1", "integrals.csv") == pytest.approx([100 / (0.0999 / 40 + 1e-4 / 0.026)], rel=1e-3)


@pytest.mark.parametrize("threshold", [304.1, 310, 319.8])
def test_an_isoline_inside_a_cell_counts(heatwave, threshold):
    entries = {**QUENCH, "Mesh/Global refinements": 5, "Output/Probes": "", "Output/Integrals": f"hot: u > {threshold}"}
    exact = 4e-3 * erfcinv((threshold - 300) / 20)
    plain = heatwave(entries)
    error = abs(plain.column("hot", "integrals.csv")[0] / exact - 1)
    assert error / 2 < plain.summary()["space_error_estimate"] < 10
    assert heatwave({**entries, "Space/Tolerance": 1e-4}).column("hot", "integrals.csv") == pytest.approx([exact],
                                                                                                          rel=1e-4)


def test_a_probe_on_a_plane_source_inside_a_cell(heatwave):
    entries = {**STEEL, "End time": 10, "Mesh/Arguments": "0 : 0.1 : true", "Equation/Point sources": "0.0469: 1e5",
               "Output/Probes": 0.0469}
    rise = 1e5 / 16 * math.sqrt(4e-5 / math.pi)
    assert "too coarse" in heatwave(entries).err
    assert heatwave({**entries, "Space/Tolerance": 1e-4}).column() == pytest.approx([300 + rise], abs=1e-4 * rise)


def test_the_curves_of_a_transform_and_of_a_generator_count(heatwave):
    entries = {**HEAT, "Equation/Source": 1, "End time": 1, "Output/Integrals": "heat: u", "Mesh/Global refinements": 2}
    bent = {**entries, "Mesh/Transform": "(1 + x)*cos(pi*y); (1 + x)*sin(pi*y)"}
    assert "Mesh/Transform" in heatwave(bent).err
    ball = {**entries, "Mesh/Generator": "hyper_ball", "Mesh/Arguments": "0, 0 : 1 : false",
            "Mesh/Global refinements": 0}
    for body, area in (bent, 1.5 * math.pi), (ball, math.pi):
        assert heatwave({**body, "Space/Tolerance": 1e-4}).column("heat", "integrals.csv") == pytest.approx([area],
                                                                                                            rel=1e-4)


@pytest.mark.parametrize("degree", [2, 4])
def test_a_field_that_is_odd_in_every_cell_is_not_taken_for_exact(heatwave, degree):
    result = heatwave({**HEAT, "Dimension": 1, "Mesh/Global refinements": 2, "Equation/Initial value": "cos(4*pi*x)",
                       "Space/Degree": degree, "Output/Probes": "0; 0.3", "Space/Tolerance": 1e-5})
    assert result.column() == pytest.approx(np.cos([0, 1.2 * math.pi]) * math.exp(-0.16 * math.pi ** 2), abs=1.8e-5)


DISC = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; MeshSize{:} = 0.5; Mesh.ElementOrder = 2;'


@pytest.mark.parametrize("mesh, ranks", [("ball", 1), ("stretched ball", 3), ("triangles", 3)])
def test_the_tolerance_holds_on_curves(heatwave, tmp_path, mesh, ranks):
    k = jn_zeros(0, 3)[-1]
    meshes = {"ball": {"Mesh/Arguments": "0, 0 : 1 : false"},
              "stretched ball": {"Mesh/Arguments": "0, 0 : 0.5 : false", "Mesh/Transform": "2*x; 2*y"}}
    entries = ({"Mesh/Generator": "hyper_ball", "Mesh/Global refinements": 0, **meshes[mesh]} if mesh in meshes
               else {"Mesh/File": gmsh(tmp_path, DISC, "-2")})
    result = heatwave({**HEAT, **entries, "Equation/Initial value": f"j0({k}*sqrt(x^2 + y^2))",
                       "Boundary/Dirichlet": "all: 0", "Output/Probes": "0, 0; 0.6, 0.6", "Space/Tolerance": 3e-4},
                      ranks=ranks)
    exact = j0(k * np.array([0, 0.6 * 2 ** 0.5])) * math.exp(-0.01 * k * k)
    assert result.column() == pytest.approx(exact, abs=3e-4) and result.summary()["cells"] > 20


def test_tetrahedra_are_halved_until_it_holds(heatwave, tmp_path):
    box = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; MeshSize{:} = 1;'
    result = heatwave({**HEAT, "Dimension": 3, "Mesh/File": gmsh(tmp_path, box, "-3"), "End time": 0.05,
                       "Equation/Initial value": "cos(pi*x)", "Output/Probes": "0.1, 0.3, 0.4",
                       "Space/Tolerance": 1e-2})
    start, decay = math.cos(0.1 * math.pi), math.exp(-0.05 * math.pi ** 2)
    assert result.column() == pytest.approx([start * decay], abs=1e-2 * start * (1 - decay))
    assert "halvings 0" not in (result.directory / "refined_mesh.txt").read_text()


def test_it_holds_across_periodic_faces(heatwave):
    result = heatwave({**HEAT, "End time": 1e-4, "Boundary/Periodic": "0, 1; 2, 3", "Mesh/Global refinements": 2,
                       "Equation/Initial value": "exp(-(min(x, 1 - x)^2 + min(y, 1 - y)^2)/4e-4)",
                       "Output/Probes": "0, 0; 0.99, 0.01", "Space/Tolerance": 1e-4}, ranks=3)
    assert result.column() == pytest.approx([0.5, 0.5 * math.exp(-0.25)], abs=6e-5)


def test_each_run_of_a_sweep_gets_its_own_mesh(heatwave):
    result = heatwave({**QUENCH, "Equation/Function constants": "k=1", "Equation/Conductivity": "k",
                       "Study/Sweep": "k: 1.6, 160", "Space/Tolerance": 1e-4})
    k, x = (np.array(result.column(name, "sweep.csv")) for name in ("k", "x"))
    assert result.column(file="sweep.csv") == pytest.approx(300 + 20 * erfc(x / np.sqrt(k / 1e6)), abs=5e-4)
    assert result.summary("run_1")["cells"] != result.summary("run_2")["cells"]


def test_a_resumed_run_keeps_its_mesh_and_its_estimate(heatwave):
    later = {"End time": 2, "Output/Times": 2}
    entries = {**QUENCH, "Space/Tolerance": 1e-4}
    nodes = heatwave(entries).summary()["nodes"]
    resumed = heatwave({**entries, **later}, "--resume")
    assert resumed.column() == pytest.approx(quench(resumed), abs=1.5e-3)
    assert resumed.summary()["nodes"] == nodes and "Mesh 1" not in resumed.out
    far = heatwave({**entries, "End time": 500, "Output/Times": 500, "Output/Probes": QUENCH["Output/Probes"]},
                   "--resume", status=None)
    assert (far.status == 3) == (far.summary()["space_error_estimate"] > 1e-4)

    early = heatwave(QUENCH, directory="plain").summary()["space_error_estimate"]
    whole = heatwave({**QUENCH, "End time": 100, "Output/Times": "1, 100"}, directory="whole")
    resumed = heatwave({**QUENCH, "End time": 100, "Output/Times": 100}, "--resume", directory="plain")
    assert early > 0.01 and "t = 1." in resumed.err
    assert resumed.summary()["space_error_estimate"] == pytest.approx(whole.summary()["space_error_estimate"], rel=1e-2)


@pytest.mark.parametrize("entries, words", [
    ({**HEAT, "Equation/Point sources": "0.5, 0.5: 1", "Output/Probes": "0.6, 0.5; 0.5, 0.5"},
     r"\(0.5, 0.5\).*point source"),
    ({"Dimension": 1, "Equation/Alpha": 2, "End time": 0.4, "Boundary/Dirichlet": "0: 1", "Output/Probes": "0.1; 0.4"},
     r"\(0.4\).*front"),
    ({**QUENCH, "Space/Maximum nodes": 40}, "Maximum nodes")])
def test_what_cannot_converge_is_named_and_the_results_are_kept(heatwave, entries, words):
    result = heatwave({**entries, "Space/Tolerance": 1e-4}, status=3)
    assert re.search("Space/Tolerance: .*" + words, result.err) and len(result.column()) == 2
    assert not result.summary()["converged"] and result.summary()["nodes"] <= entries.get("Space/Maximum nodes", 1e5)


def test_an_unstable_coarse_solve_does_not_hide_the_probes(heatwave):
    result = heatwave({**HEAT, "Dimension": 1, "End time": 0.4, "Equation/Conductivity": 1e-4, "Equation/Drift": 1,
                       "Equation/Initial value": "exp(-((x - 0.25)/0.02)^2)", "Output/Probes": 0.65,
                       "Mesh/Global refinements": 3, "Space/Tolerance": 1e-2})
    assert result.column() == pytest.approx([1.4 ** -0.5], abs=0.008)


def test_viscosity_has_its_stated_size_and_comes_only_with_fronts(heatwave):
    wave = {"Dimension": 1, "Equation/Alpha": 2, "Equation/Density": 4, "Equation/Conductivity": 9,
            "Equation/Initial value": "cos(pi*x)", "Output/Probes": 0.2, "Output/Field format": "none"}
    term = heatwave({**wave, "Term 2/Alpha": 1, "Term 2/Conductivity": 0.3 / 32 * 6}).column()
    assert heatwave({**wave, "Space/Viscosity": 0.3}).column() == pytest.approx(term, abs=1e-6)
    assert heatwave({**wave, "Space/Tolerance": 1e-3}).summary()["viscosity"] == 0
    step = heatwave({**wave, "End time": 0.1, "Equation/Initial value": "x < 0.3", "Space/Tolerance": 1e-2})
    assert step.summary()["viscosity"] == 0.1 and step.column() == pytest.approx([0.5], abs=5e-3)
    assert "Viscosity has no effect" in heatwave({**wave, "Equation/Alpha": 1.5, "Space/Viscosity": 0.1}).err


def test_a_line_beside_probes_is_warned_of_and_not_refined_for(heatwave):
    result = heatwave({**QUENCH, "Boundary/Dirichlet": "0: 320; 1: 400", "Output/Line": "0.09; 0.1",
                       "Output/Probes": "0; 0.05", "Space/Tolerance": 0.3})
    assert "Warning: Output/Line" in result.err


def test_noise_is_said_not_to_be_covered(heatwave):
    result = heatwave({**QUENCH, "Noise/Type": "modes", "Noise/Modes": 1, "Space/Tolerance": 1e-4})
    assert result.column("mean", "statistics.csv") == pytest.approx(quench(result), abs=1.5e-3)
    assert "without noise" in result.out


def test_a_fit_tells_how_far_the_mesh_moves_it(heatwave, tmp_path):
    times = np.linspace(0.2, 4, 20)
    values = 300 + 20 * erfc(0.002 / (2 * np.sqrt(4e-6 * times))) + np.random.default_rng(1).normal(0, 1e-3, 20)
    (tmp_path / "data.csv").write_text("time,value\n" + "".join(f"{t},{v}\n" for t, v in zip(times, values)))
    entries = {**QUENCH, "End time": 4, "Output/Probes": 0.002, "Equation/Function constants": "k=10",
               "Equation/Conductivity": "k", "Fit/Data": tmp_path / "data.csv", "Fit/Unknowns": "k",
               "Mesh/Global refinements": 5}
    coarse = heatwave(entries)
    k, moved = (coarse.column(name, "fit.csv")[0] for name in ("value", "mesh_error"))
    assert moved == pytest.approx(abs(k - 16), rel=0.2) and k != pytest.approx(16, rel=1e-3)
    refined = heatwave({**entries, "Space/Tolerance": 1e-4})
    fit = json.loads((refined.directory / "summary.json").read_text())["fit"]
    assert fit["values"][0] == pytest.approx(16, abs=3 * fit["standard_errors"][0]) and refined.err == ""


def test_a_study_sees_early_times_and_misplaced_layers(heatwave):
    study = {**QUENCH, "End time": 1000, "Output/Times": "1, 1000", "Study/Refine": "space", "Study/Cycles": 3}
    result = heatwave(study)
    error = np.abs(np.array(result.column()) - quench(result))[:2].max() / 20
    assert result.column("space_error", "convergence.csv")[-1] == pytest.approx(error, rel=0.2)
    layered = heatwave({**study, "Output/Times": 1000, "Mesh/Material": "x > 0.002",
                        "Equation/Conductivity": "if(material, 16, 1)"})
    assert "Mesh/Material does not follow the cells" in layered.err
    assert min(layered.column("space_error", "convergence.csv")) > 0.1


@pytest.mark.parametrize("entries, words", [
    ({"Study/Refine": "space"}, "Keep one"), ({"Space/Mass matrix": "lumped"}, "consistent"),
    ({"Output/Probes": 7}, "outside"), ({"Output/Times": 0}, "later one"), ({"Space/Tolerance": 0}, "none"),
    ({"Mesh/Refinement": "defaults.prm"}, "refined_mesh.txt"), ({"Mesh/Refinement": "other.txt"}, "another mesh")])
def test_wrong_input_is_refused_before_any_cycle(heatwave, tmp_path, entries, words):
    (tmp_path / "other.txt").write_text("heatwave refinement, format 1\r\n0:03\r\n")
    result = heatwave({**QUENCH, "Space/Tolerance": 1e-3, **entries}, status=2)
    assert words in result.err and "Mesh 1" not in result.out


def test_a_curved_bodys_volume_is_measured_against_its_size(heatwave):
    disc = {**HEAT, "Mesh/Generator": "hyper_ball", "Mesh/Arguments": "0, 0 : 1 : true", "Mesh/Global refinements": 1,
            "Equation/Source": 1, "Output/Integrals": "area: 1; heat: u"}
    assert heatwave(disc).err == ""
    area = heatwave({**disc, "Space/Tolerance": 1e-5, "Space/Maximum nodes": 10000}).column("area", "integrals.csv")
    assert area == pytest.approx([np.pi], rel=1e-5)


def test_a_mesh_that_blows_up_is_not_taken_for_one_at_rest(heatwave):
    """The first meshes are unstable at the inflow, and a solver that expects 1e16 may leave the pulse where it is."""
    pulse = {**HEAT, "Dimension": 1, "End time": 0.32, "Equation/Drift": 1, "Equation/Conductivity": 3e-6,
             "Equation/Initial value": "300 + 700*exp(-((x - 0.25)/0.0054)^2)", "Mesh/Transform": "x*(1 + x)/2",
             "Mesh/Global refinements": 4, "Space/Degree": 6, "Output/Times": "0.04, 0.32", "Output/Probes": 0.57}
    assert "out of reach" in heatwave({**pulse, "Space/Tolerance": 2e-4, "Space/Maximum nodes": 130}, status=3).err
    plain = heatwave({**pulse, "Space/Estimate": "false"}, status=None)
    assert plain.status == 3 or plain.column()[1] > 500
