"""`read_channel`: recognises a file by its contents, and hands it to its parser."""

import os
from pathlib import Path

import numpy as np

from bitload.files import arrays
from bitload.files.channel_file import ChannelFile, interpret


def read_channel(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    noise: float | None = None,
    snr_db: float | None = None,
    antennas: tuple[int, int] | None = None,
    field: str | None = None,
    unused: float | None = None,
) -> ChannelFile:
    """Read the channel estimates in a file."""
    data = Path(path).read_bytes()
    if data.startswith(arrays.NPY_MAGIC):
        contents = arrays.parse_npy(data)
    else:
        contents = arrays.parse_npz(arrays.open_archive(data))
    with np.errstate(all="ignore"):
        return interpret(
            contents,
            os.fspath(path),
            field=field,
            unit=unit,
            unused=unused,
            noise=noise,
            snr_db=snr_db,
            antennas=antennas,
        )
