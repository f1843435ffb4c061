"""The parts depend on each other in one direction, as doc/architecture.md says."""

import re

import pytest
from conftest import ROOT

ROWS = re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", (ROOT / "doc/architecture.md").read_text(), re.M)
PARTS = [part for part, _ in ROWS if (ROOT / "source" / part).is_dir()]


def allowed(part):
    uses = dict(ROWS)[part]
    named = PARTS[:PARTS.index(part)] if "all above" in uses else re.findall(r"`(\w+)`", uses)
    return {part}.union(*map(allowed, named))


@pytest.mark.parametrize("part", sorted(path.name for path in (ROOT / "source").iterdir() if path.is_dir()))
def test_a_part_uses_only_what_it_may(part):
    text = "".join(file.read_text() for file in (ROOT / "source" / part).rglob("*.*"))
    assert set(re.findall(r'#include "(\w+)/', text)) <= allowed(part)
