"""`--mask`: ranges of frequency that a link must keep out of."""

import argparse
from typing import Any

from bitload.cli._quantities import SIGNED_HERTZ, option
from bitload.phy.waveform.mask import SpectralMask

_FORM = "LOW:HIGH in hertz from the centre, such as 140k:300k, or LOW:HIGH:DB"


def _notch(text: str) -> tuple[float, ...]:
    fields = text.split(":")
    if len(fields) not in (2, 3):
        raise ValueError(text)
    return *map(SIGNED_HERTZ["type"], fields[:2]), *map(float, fields[2:])


def add_mask_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("spectrum").add_argument(
        "--mask",
        action="append",
        default=[],
        **option(_FORM, _notch, "LOW:HIGH[:DB]"),
        help="keep this range empty, or at DB below 0; in hertz from the centre, as in "
        "--mask 140k:300k or --mask=-300k:-140k:-20. May be given again",
    )


def spectral_mask(
    options: argparse.Namespace, sample_rate: float, allocation: dict[str, Any]
) -> SpectralMask:
    """`--mask`, together with the `max_power` among the allocation's keywords."""
    return SpectralMask(options.mask, sample_rate, allocation.get("max_power"))
