"""`--fec`, for every command that runs one link."""

from typing import Any

from bitload.coding import fec_choices

FEC_OPTION: dict[str, Any] = {
    "metavar": "CODE",
    "help": "auto (default), a family whose rate the link picks, or one code; a bare rate is "
    f"convolutional. One of {', '.join(fec_choices())}",
}
