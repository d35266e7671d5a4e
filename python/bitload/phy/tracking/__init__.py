"""Following frequency, timing, phase and gain within a frame."""
