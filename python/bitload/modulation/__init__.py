"""Constellations, their error curves and the SNR thresholds that follow."""

from .constellations import MAX_BITS, constellation, grid_points
from .models import MODELS, error_model
from .thresholds import thresholds_db

__all__ = ["MAX_BITS", "MODELS", "constellation", "error_model", "grid_points", "thresholds_db"]
