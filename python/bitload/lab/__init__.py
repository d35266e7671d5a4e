"""The laboratory bench: waveforms for a generator, and measurements from a scope."""
