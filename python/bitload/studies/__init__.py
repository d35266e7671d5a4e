"""Experiments: sweeps, method comparisons, the papers' results, link runs, and their plots."""
