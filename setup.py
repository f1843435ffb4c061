"""Gives the Python package the version in CITATION.cff. All else is in pyproject.toml."""
from pathlib import Path

from setuptools import setup

citation = Path(__file__).with_name("CITATION.cff").read_text(encoding="utf-8")
setup(version=citation.partition("\nversion: ")[2].split()[0])
