"""Constellations, their error curves and the SNR thresholds that follow."""

from .constellations import MAX_BITS, constellation, grid_points

__all__ = ["MAX_BITS", "constellation", "grid_points"]
