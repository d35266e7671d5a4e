"""Constellations, their error curves and the SNR thresholds that follow."""

from .constellations import QAM, Constellation, Constellations, GivenConstellations
from .models import MODELS, error_model
from .qam import MAX_BITS, constellation, grid_points
from .thresholds import thresholds_db

__all__ = [
    "MAX_BITS",
    "MODELS",
    "QAM",
    "Constellation",
    "Constellations",
    "GivenConstellations",
    "constellation",
    "error_model",
    "grid_points",
    "thresholds_db",
]
