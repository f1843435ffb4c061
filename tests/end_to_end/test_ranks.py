"""Many ranks: independent solves go to groups of them, and each holds its own tetrahedra alone."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest
from conftest import STRING, two_blocks

SWEEP = {**STRING, "Equation/Alpha": 1, "Equation/Function constants": "k=1", "Equation/Conductivity": "k",
         "End time": 0.1, "Study/Sweep": "k: 1, 2, 3, 4, 5"}


def decay(result):
    k, t, x = (result.array(name, "sweep.csv") for name in ("k", "time", "x"))
    return np.exp(-k * np.pi ** 2 * t) * np.sin(np.pi * x)


def test_groups_share_a_sweep_and_resume_it(heatwave):
    result = heatwave(SWEEP, ranks=3)
    assert result.array(file="sweep.csv") == pytest.approx(decay(result), abs=1e-6)
    assert {result.summary(f"run_{k}")["ranks"] for k in range(1, 6)} == {1}
    assert result.out.count("Solved:") == (result.directory / "log.txt").read_text().count("Solved:") == 5
    later = heatwave({**SWEEP, "End time": 0.2}, "--resume", ranks=3)
    assert later.out.count("Resumed at") == 5
    assert later.array(file="sweep.csv") == pytest.approx(decay(later), abs=1e-6)


def test_a_failure_in_one_group_keeps_the_earlier_sweep(heatwave):
    before = heatwave(SWEEP).files()
    result = heatwave({**SWEEP, "Equation/Source": "(k == 2)*1e3*u^2"}, ranks=3, status=3)
    assert "blows up" in result.err
    assert {name: data for name, data in result.files().items() if not name.startswith("failed")} == before


@pytest.mark.parametrize("counts", [(50000, 50001), (50000, 2), (2, 50000)])
def test_a_stopped_sweep_keeps_the_checkpoints_of_all_groups(heatwave, tmp_path, counts):
    entries = {**SWEEP, "Equation/Function constants": "k=1, n=2", "Time/Basis size": 6, "Time/Slabs": "n",
               "Space/Estimate": "false", "Checkpoint/At end": "true", "Checkpoint/Interval": 0.05}
    out = heatwave({**entries, "Study/Sweep": "n: 3, 4"}).directory
    entries["Study/Sweep"] = "n: {}, {}".format(*counts)
    awaited = [out / "previous/run_1/checkpoint", out / "previous/run_2/checkpoint"]
    awaited += [out / f"run_{k}" / ("summary.json" if n == 2 else "checkpoint") for k, n in enumerate(counts, 1)]
    # The ranks are signalled as a scheduler does it, and not through mpirun.
    command = ["mpirun", "-np", "2", "sh", "-c", 'echo $$ >> ranks; exec "$0" "$@"', *heatwave.command(entries)]
    with subprocess.Popen(command, cwd=tmp_path, text=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        for path in awaited:
            while not path.exists():
                assert run.poll() is None
                time.sleep(0.005)
        for rank in (tmp_path / "ranks").read_text().split():
            os.kill(int(rank), signal.SIGTERM)
        assert "Continue with --resume" in run.communicate()[1]
    assert not (out / "failed").exists()
    resumed = heatwave(entries, "--resume", ranks=2)
    assert tuple(resumed.summary(f"run_{k}")["slabs"] for k in (1, 2)) == counts
    assert resumed.array(file="sweep.csv") == pytest.approx(
        np.exp(-0.1 * np.pi ** 2) * np.sin(np.pi * resumed.array("x", "sweep.csv")), abs=1e-6)


def test_each_group_warns_once_and_on_standard_error(heatwave):
    entries = {**SWEEP, "Equation/Initial value": "sin(k*pi*x)", "Equation/Conductivity": 0.1, "Space/Degree": 1,
               "Mesh/Global refinements": 2}
    one, two = heatwave(entries, directory="one"), heatwave(entries, ranks=2)
    assert one.err.count("Warning") > 1 and "Warning" not in two.out
    assert sorted(two.err.splitlines()) == sorted(one.err.splitlines())


# Two groups get unequal shares of three derivatives, and so parse the entries unequally often.
@pytest.mark.parametrize("ranks", [2, 3])
def test_groups_share_a_fit(heatwave, tmp_path, ranks):
    (tmp_path / "ramp.csv").write_text(f"0, 1\n1, {1 + 2 * np.pi ** 2}\n")
    times = np.linspace(0.01, 0.1, 10)
    (tmp_path / "data.csv").write_text("time,x,value\n" + "".join(
        f"{t},0.5,{1.5 * np.exp(-2 * np.pi ** 2 * t) + 0.3 * t}\n" for t in times))
    entries = {**STRING, "Equation/Alpha": 1, "Equation/Function constants": "k=1, a=1, q=0.2", "End time": 0.1,
               "Equation/Conductivity": "k", "Equation/Initial value": "a*sin(pi*x)", "Output/Probes": "",
               "Equation/Tables": "ramp: ramp.csv", "Equation/Source": "q*ramp(t)*sin(pi*x)", "Fit/Data": "data.csv",
               "Fit/Unknowns": "k; a; q"}
    assert heatwave(entries, ranks=ranks).summary()["fit"]["values"] == pytest.approx([2, 1.5, 0.3], rel=1e-3)


def test_groups_share_an_ensemble(heatwave):
    entries = {**STRING, "Equation/Alpha": 1, "Equation/Source": "-u^3", "Noise/Type": "white", "Noise/Samples": 7,
               "Noise/Steps": 10, "Space/Degree": 2, "Output/Field format": "vtu"}
    one, three = heatwave(entries, directory="one"), heatwave(entries, ranks=3)
    for column in ("sample_mean", "sample_variance"):
        assert three.array(column, "statistics.csv") == pytest.approx(one.array(column, "statistics.csv"), rel=1e-7)
    assert three.array() == pytest.approx(one.array(), rel=1e-7)


# p4est renumbers the coarse cells of these meshes.
@pytest.mark.parametrize("noise, refinements", [("white", 0), ("correlated", 1)])
def test_a_path_is_the_same_on_any_number_of_ranks(heatwave, noise, refinements):
    entries = {"Mesh/Generator": "subdivided_hyper_cube", "Mesh/Arguments": "3 : 0 : 1 : true", "Equation/Alpha": 1,
               "Mesh/Global refinements": refinements, "End time": 0.1, "Output/Probes": "0.4, 0.2", "Noise/Steps": 3,
               "Noise/Type": noise, "Noise/Correlation length": 0.5, "Space/Estimate": "false"}
    assert heatwave(entries, ranks=2).array() == pytest.approx(heatwave(entries, directory="one").array(), rel=1e-6)


# The faces at which a rank's part ends must not count as boundary 0.
@pytest.mark.parametrize("more", [
    {}, {"Mesh/Transform": "x*(1 + 20*x); y; z", "Mesh/Material": "material + (y > 0.005)"}])
def test_tetrahedra_in_parts_give_the_answer_of_the_whole(heatwave, tmp_path, more):
    entries = {**two_blocks(tmp_path, 0.006), **more, "Mesh/Global refinements": 1, "Space/Estimate": "true",
               "Equation/Alpha": 0.8, "Equation/Conductivity": "1e-5*material", "Boundary/Dirichlet": "0: 300; 1: 310",
               "Equation/Initial value": 300, "Output/Probes": "0.002, 0.005, 0.005", "Output/Fluxes": 1,
               "Output/Integrals": "heat: material*(u - 300)"}
    one, three = heatwave(entries, directory="one"), heatwave(entries, ranks=3)
    assert three.array() == pytest.approx(one.array(), abs=2e-5)
    for column in ("heat", "flux_1"):
        assert three.array(column, "integrals.csv") == pytest.approx(one.array(column, "integrals.csv"), rel=1e-5)
    assert three.summary()["space_error_estimate"] == pytest.approx(one.summary()["space_error_estimate"], rel=0.02)


# Rank 0 alone reads the file. With 4 ranks, each of two groups deals it out again.
@pytest.mark.parametrize("ranks, transform", [(2, "x; y; z"), (4, "2*x; y; z"), (4, "x; 0.01 - y; z")])
def test_groups_get_the_mesh_of_a_file(heatwave, tmp_path, ranks, transform):
    stretch = 2 if transform.startswith("2") else 1
    entries = {**two_blocks(tmp_path), "Mesh/Transform": transform, "Equation/Alpha": 1, "Equation/Conductivity": 1e-5,
               "Equation/Function constants": "q=1", "Equation/Source": "q*material", "Equation/Initial value": 300,
               "Output/Integrals": "heat: u - 300", "Study/Sweep": "q: 1, 2"}
    result = heatwave(entries, ranks=ranks)
    for q in (1, 2):
        assert result.summary(f"run_{q}")["ranks"] == ranks / 2
        assert result.column("heat", f"run_{q}/integrals.csv") == pytest.approx([3e-6 * stretch * q], rel=1e-6)


def test_the_groups_of_a_fit_and_an_ensemble_get_the_mesh_of_a_file(heatwave, tmp_path):
    entries = {**two_blocks(tmp_path, 0.006), "Equation/Alpha": 1, "Space/Degree": 1, "Equation/Conductivity": 1e-5,
               "Equation/Function constants": "q=1, a=2", "Equation/Source": "q", "Equation/Initial value": "a"}
    (tmp_path / "data.csv").write_text("time,x,y,z,value\n" + "".join(
        f"{t},0.005,0.005,0.005,{3 + 2 * t}\n" for t in (0.25, 0.5, 0.75, 1)))
    fit = heatwave({**entries, "Fit/Data": "data.csv", "Fit/Unknowns": "q; a"}, ranks=2, directory="fit")
    assert fit.summary()["fit"]["values"] == pytest.approx([2, 3], rel=1e-4)
    noisy = {**entries, "Equation/Source": "-u^3", "Noise/Type": "modes", "Noise/Modes": "1 + 50*x", "Noise/Samples": 4,
             "Noise/Steps": 4, "Output/Probes": "0.005, 0.005, 0.005"}
    one, two = heatwave(noisy, directory="one"), heatwave(noisy, ranks=2)
    assert two.array("sample_mean", "statistics.csv") == pytest.approx(one.array("sample_mean", "statistics.csv"))
