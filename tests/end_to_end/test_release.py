"""What users made with earlier releases keeps working."""

import json
import shutil

import pytest
from conftest import ROOT

STORED = sorted(path.parent for path in (ROOT / "tests/stored").glob("format_*/**/checkpoint"))


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_a_stored_checkpoint_goes_on(heatwave, tmp_path, stored):
    shutil.copytree(stored, tmp_path / "out")
    summary = json.loads((stored / "summary.json").read_text())
    has_given_slabs = "time_error_estimate" not in summary
    later = {"End time": 2, "Output/Times": "1, 2", **({"Time/Slabs": 2 * summary["slabs"]} if has_given_slabs else {})}
    resumed = heatwave(later, "--resume", file=stored / "parameters.prm", ranks=summary["ranks"])
    whole = heatwave(later, file=stored / "parameters.prm", directory="whole")
    assert "Resumed at t = " in resumed.out and len(resumed.column()) == len(whole.column())
    assert resumed.column() == pytest.approx(whole.column(), abs=1e-9 if has_given_slabs else 2e-6)
