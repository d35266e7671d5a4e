"""Experiments on the allocators: sweeps, method comparisons and the papers' results."""

from bitload.studies.comparison import compare
from bitload.studies.papers import PAPERS, reproduce
from bitload.studies.trials import sweep

__all__ = ["PAPERS", "compare", "reproduce", "sweep"]
