"""Runs heatwave, and loads its results as NumPy arrays. doc/python.md has examples."""

from .errors import ConvergenceError, Error, HeatwaveWarning, InputError
from .program import run
from .result import Result, load

__all__ = ["ConvergenceError", "Error", "HeatwaveWarning", "InputError", "Result", "load", "run"]
