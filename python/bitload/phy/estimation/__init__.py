"""The channel and the noise, from a frame's known symbols."""
