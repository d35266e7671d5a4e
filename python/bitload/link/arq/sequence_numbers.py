"""Serial number arithmetic, for the 32-bit numbers of payloads."""


def ahead(number: int, of: int) -> int:
    """How far one number is ahead of another, as they wrap."""
    return (number - of + 2**31) % 2**32 - 2**31
