"""From a frame's samples to its bits: FFT, equaliser and soft combining."""
