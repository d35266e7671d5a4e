"""Bit and power loading: `allocate`, and one file for each family of methods."""

from .allocation import KEYWORDS, Allocation, RateOutOfReach, allocate, water_level
from .custom import LoadingProblem
from .failures import failed_method
from .registry import describe, methods, refuse_import, register

__all__ = [
    "KEYWORDS",
    "Allocation",
    "LoadingProblem",
    "RateOutOfReach",
    "allocate",
    "describe",
    "failed_method",
    "methods",
    "refuse_import",
    "register",
    "water_level",
]
