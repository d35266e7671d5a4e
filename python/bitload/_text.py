"""Text from a user, a file or the air, made safe to show."""

import re

# Control codes, line breaks, and the marks that reorder what follows them. Other invisible
# characters, such as the zero-width non-joiner of Persian, are ordinary spelling.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """One line, with each control code spelled out, and `?` for each byte that is not UTF-8."""
    spelled = _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)
    return spelled.encode(errors="replace").decode()
