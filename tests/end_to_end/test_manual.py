"""The shipped parameter files, their pictures, and the manual's commands."""

import re
import shutil
import subprocess

import pytest
from conftest import BUILD, ROOT

COARSER = {"cylinder_3d": {"Mesh/Global refinements": 1}, "figure_5_asymmetric": {"Mesh/Global refinements": 4},
           "disc": {"Mesh/Global refinements": 2}, "space": {"Study/Cycles": 2}}


def plot(directory, *options):
    done = subprocess.run([BUILD / "heatwave-plot", directory, *options], capture_output=True, text=True)
    assert done.returncode == 0 and done.stderr == "", done.stderr
    return sorted(path.name for path in (directory / "plots").iterdir())


@pytest.mark.parametrize("file", sorted((ROOT / "parameter_files").glob("*/*.prm")), ids=lambda path: path.stem)
def test_shipped_files_run(heatwave, file):
    result = heatwave(COARSER.get(file.stem), file=file)
    assert result.summary()["converged"] and result.err == ""


@pytest.mark.parametrize("entries, ranks, pictures", [
    ({"Dimension": 1, "Output/Times": "0 : 0.1 : 1"}, 1, "animation.gif profiles.png space_time.png"),
    ({"Dimension": 1, "Equation/Alpha": "1, 2"}, 1, "alpha_sweep.png"),
    ({"Output/Field format": "hdf5", "Mesh/Global refinements": 1}, 3, "field.png surface.png"),
    ({"Dimension": 3, "Mesh/Global refinements": 1, "Study/Refine": "space", "Study/Cycles": 2}, 3,
     "convergence.png field.png"),
    ({"Field 2/Name": "v", "Field 2/Source": "u", "Output/Peaks": "high: u", "Output/Probes": "0, 0",
      "Mesh/Global refinements": 2}, 1, "field.png probes.png surface.png"),
    ({"Noise/Type": "modes", "Noise/Modes": "x", "Output/Probes": "0, 0", "Mesh/Global refinements": 1}, 1,
     "field.png probes.png surface.png variance.png variance_bands.png")])
def test_pictures_follow_the_data(heatwave, entries, ranks, pictures):
    result = heatwave({"Equation/Initial value": "cos(pi*x)", **entries}, ranks=ranks)
    assert plot(result.directory) == pictures.split()
    assert not any("plots/" in name for name in heatwave({"Dimension": 1}).files())


def test_the_parameter_reference_is_current(heatwave):
    assert heatwave({}, "--print-reference").out == (ROOT / "doc/parameters.md").read_text(), \
        "Run: build/heatwave --print-reference > doc/parameters.md"


@pytest.mark.parametrize("page", ["README.md", "doc/tutorial.md"])
def test_the_manuals_commands_work(tmp_path, page):
    shutil.copytree(ROOT / "parameter_files", tmp_path / "parameter_files")
    (tmp_path / "build").symlink_to(BUILD)
    # The build is under way in this very test run, so this copy of the script skips it.
    script = (ROOT / "quickstart").read_text().replace("build() {", "build() {\n  return", 1)
    (tmp_path / "quickstart").write_text(script)
    (tmp_path / "quickstart").chmod(0o755)
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.S)
    commands = [line for line in "".join(blocks).splitlines() if not line.startswith("./quickstart test")]
    done = subprocess.run(["bash", "-e"], input="\n".join(commands), cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pictures = re.findall(r"output/\S+\.png", done.stdout)
    assert pictures and all((tmp_path / picture).exists() for picture in pictures)
