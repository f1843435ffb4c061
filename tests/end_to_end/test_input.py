"""Files as people save them, bad input, and what a failure leaves behind."""

import json
import random
import resource
import subprocess

import pytest
from conftest import BUILD, ROOT, STRING

CLEAN = """# Température
set Dimension = 1
subsection Equation
  set Alpha = 1.5
  set Initial value = exp(-x^2)
end
subsection Output
  set Probes = 0.5
end
"""
TYPED = """SET dimension=1.0
Subsection  EQUATION
\tset alpha\u00a0=\u00a03/2
\tset initial  Value = exp(\u2212x**k) \\
     * gamma(2)  # a comment
\tset function constants = k=2*pi/pi
END
subsection output
  set probes = 1/2
end"""
JSON = json.dumps({"Dimension": 1, "Equation": {"Alpha": 1.5, "Initial value": "exp(-x^2)"},
                   "Output": {"Probes": [[0.5]]}})


def test_every_way_to_save_gives_one_result(heatwave, tmp_path):
    results = []
    for name, content in [("a.prm", CLEAN.encode()), ("b.prm", CLEAN.encode("utf-8-sig")),
                          ("c.prm", CLEAN.replace("\n", "\r\n").encode("utf-16")), ("d.prm", CLEAN.encode("cp1252")),
                          ("e.prm", TYPED.encode()), ("f.json", JSON.encode("utf-8-sig")), ("g.prm", b"include a.prm")]:
        (tmp_path / name).write_bytes(content)
        results += heatwave(file=name).column()
    assert results == pytest.approx([results[0]] * 7, abs=1e-12)


@pytest.mark.parametrize("old, new, words", [
    ("1.5", "1,5", ["line 4", "Equation/Alpha", "comma"]),
    ("exp(-x^2)", "1,5*x", ["line 5", "Initial value", "comma"]),
    ("exp(-x^2)", "sqrt(x - 0.5)", ["line 5", "nan at (0.00"]),
    ("exp(-x^2)", "exp(-y^2)", ["line 5", '"y"']),
    ("set Alpha = 1.5", "set Alpha = 1.5\nset alpha = 2", ["line 5", "twice", "line 4"]),
    ("Initial value", "Intial value", ["line 5", "Equation/Initial value"]),
    ("subsection Output", "subsection Ouptut", ["line 7", '"Output"']),
    ("0.5\nend", "0.5", ["line 7", "never closed"]),
    ("0.5", "1.5", ["line 8", "outside the mesh"]),
    ("set Dimension = 1", "include bad.prm", ["includes itself"])])
def test_messages_name_the_line(heatwave, tmp_path, old, new, words):
    (tmp_path / "bad.prm").write_text(CLEAN.replace(old, new))
    result = heatwave(file="bad.prm", status=2)
    assert all(word in result.err for word in words) and result.err.count("\n") == 1, result.err
    assert not result.directory.exists()


@pytest.mark.parametrize("entries, words", [
    ({"Equation/Density": "x - 0.5"}, "Equation/Density"),
    ({"Equation/Conductivity": "1, 2; 2, 1"}, "positive definite"),
    ({"Equation/Initial value": "0.2 < x <= 0.4"}, "chains comparisons"),
    ({"Equation/Kernel": "expression", "Equation/Kernel expression": "exp(-t) * (t < 0.7)"}, "jumps at t = 0.7"),
    ({"Boundary/Periodic": "0, 1; 2, 3", "Boundary/Dirichlet": "all: 0"}, "every boundary is periodic"),
    ({"Equation/Density": "1 + t"}, "may not depend on t"),
    ({"Equation/Source": "log(0.5 - t)"}, "Equation/Source"),
    ({"Equation/Alpha": "1.5, 1", "Equation/Initial velocity": 1}, "alpha > 1"),
    ({"Equation/Kernel expression": "t"}, "Kernel = expression"),
    ({"Boundary/Dirichlet": "7: 0"}, "no boundary"),
    ({"Boundary/Dirichlet": "all: 0", "Boundary/Neumann": "1: 0"}, "already has a condition"),
    ({"Boundary/Periodic": "0, 2"}, "do not match"),
    ({"Time/Formulation": "integral", "Time/Basis size": 4, "Time/Slabs": 2}, "unstable"),
    ({"Mesh/Global refinements": 20}, "GB of memory"),
    ({"Mesh/Generator": "hyper_bal"}, "hyper_ball"),
    ({"Mesh/Arguments": "1 : 0 : true"}, "Mesh/Arguments"),
    ({"Mesh/Generator": "subdivided_hyper_cube", "Mesh/Arguments": "0 : 0 : 1 : true"}, "Mesh/Arguments"),
    ({"Mesh/File": "missing.msh"}, "cannot be read"),
    ({"Output/Times": "0 : 1e-9 : 1"}, "limit"),
    ({"Output/Times": 2}, "end time"),
    ({"Output/Directory": "/dev/null/out"}, "Output/Directory")])
def test_bad_input_is_refused_by_validation(heatwave, entries, words):
    result = heatwave(entries, "--validate", status=2)
    assert words in result.err and result.err.count("\n") == 1, result.err


def test_an_error_on_one_rank_is_reported_once(heatwave):
    result = heatwave({"Equation/Density": "if(x + y > 1.9, -1, 1)"}, ranks=3, status=2)
    assert result.err.count("Equation/Density") == 1


def test_an_idle_entry_is_pointed_out(heatwave):
    assert "Noise/Seed has no effect" in heatwave({**STRING, "Noise/Seed": 3}).err


def test_saved_parameters_rerun_from_anywhere(heatwave, tmp_path):
    first = heatwave({"End time": 0.2, "Output/Times": 0.2, "Mesh/Global refinements": 0}, directory='a #1 "&<',
                     file=ROOT / "parameter_files/domains/composite.prm")
    (tmp_path / "elsewhere").mkdir()
    subprocess.run([BUILD / "heatwave", first.directory / "parameters.prm"], cwd=tmp_path / "elsewhere", check=True)
    assert (tmp_path / "elsewhere" / first.directory.name / "probes.csv").read_bytes() == first.files()["probes.csv"]


def test_printed_parameters_are_valid(heatwave, tmp_path):
    (tmp_path / "all.prm").write_text(heatwave({}, "--print-parameters").out)
    result = heatwave({}, "--validate", file="all.prm")
    assert result.err == "" and not result.directory.exists()


def test_a_rerun_leaves_no_stale_files_and_keeps_the_users(heatwave):
    first = heatwave({**STRING, "Equation/Alpha": "1, 2", "Output/Field format": "vtu"})
    (first.directory / "alpha_1/notes.txt").write_text("mine")
    assert sorted(heatwave(STRING).files()) == [
        "alpha_1/notes.txt", "checkpoint", "log.txt", "parameters.prm", "probes.csv", "summary.json"]


def test_a_users_own_parameters_are_not_overwritten(heatwave, tmp_path):
    (tmp_path / "parameters.prm").write_text(CLEAN)
    assert "would be replaced" in heatwave(file="parameters.prm", directory=".", status=2).err


def full_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (60000, 60000))


@pytest.mark.parametrize("entries, status, limit", [
    ({"Solver/Tolerance": 1e-25}, 3, None),
    ({"Output/Field format": "vtu", "Mesh/Global refinements": 13}, 1, full_disk),
    ({"Output/Field format": "hdf5"}, 1, full_disk)])
def test_a_failed_run_destroys_nothing(heatwave, monkeypatch, entries, status, limit):
    monkeypatch.setenv("PMIX_MCA_gds", "hash")
    before = heatwave(STRING).files()
    result = heatwave({**STRING, **entries}, status=status, before_start=limit)
    assert result.err.count("\n") == 1 and (limit is None or "cannot be written" in result.err)
    assert {name: data for name, data in result.files().items() if not name.startswith("failed/")} == before


def test_mutated_files_never_crash_the_program(heatwave, tmp_path):
    generator = random.Random(1)
    meshes = sorted((ROOT / "tests/meshes").glob("square_*"))
    parameters = (ROOT / "parameter_files/studies/space.prm").read_bytes()
    for trial in range(48):
        data = bytearray(parameters if trial % 3 == 0 else generator.choice(meshes).read_bytes())
        digits = [k for k, byte in enumerate(data) if chr(byte).isdigit()]
        data[generator.choice(digits)] = generator.choice(b"0123456789-")
        (tmp_path / "mutant").write_bytes(data)
        result = (heatwave({}, "--validate", file="mutant", status=None) if trial % 3 == 0 else
                  heatwave({"Mesh/File": "mutant", "Mesh/Global refinements": 1}, status=None))
        assert result.status in (0, 2) and result.err.count("\n") <= 1, (trial, result.err)
