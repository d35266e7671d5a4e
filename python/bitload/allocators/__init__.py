"""Bit and power loading: `allocate`, and one file for each family of methods."""

from .allocation import KEYWORDS, Allocation, allocate, water_level
from .custom import LoadingProblem
from .registry import Method, describe, methods, register

__all__ = [
    "KEYWORDS",
    "Allocation",
    "LoadingProblem",
    "Method",
    "allocate",
    "describe",
    "methods",
    "register",
    "water_level",
]
