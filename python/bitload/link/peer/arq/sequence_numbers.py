"""Serial number arithmetic, for the 32-bit numbers of payloads."""

# Two numbers further apart than this mean that the sender restarted between them. It is more than a
# receiver can advance while hybrid ARQ keeps a frame: 64 frames of 255 payloads.
REACH = 2**15


def ahead(number: int, of: int) -> int:
    """How far one number is ahead of another, as they wrap."""
    return (number - of + 2**31) % 2**32 - 2**31
