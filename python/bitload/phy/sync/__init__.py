"""Finding frames in a stream, and their timing and frequency."""
