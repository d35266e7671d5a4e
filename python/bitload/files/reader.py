"""`read_channel`, the one way in to every channel file."""

import os
from dataclasses import replace

import numpy as np

from bitload._text import printable
from bitload.files.channel_file import ChannelFile
from bitload.files.formats import parse
from bitload.files.interpretation import interpret
from bitload.files.options import Options, Port
from bitload.files.source import open_source


def read_channel(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    noise: float | None = None,
    snr_db: float | None = None,
    field: str | None = None,
    sheet: str | None = None,
    unused: float | None = None,
    antennas: tuple[int, int] | None = None,
    decimal: str | None = None,
    vector_length: int | None = None,
    dtype: str | None = None,
    kind: str | None = None,
    ports: tuple[Port, Port] | None = None,
    band_hz: tuple[float, float] | None = None,
    tap_rate_hz: float | None = None,
    dft_len: int | None = None,
) -> ChannelFile:
    """Read the channel in a file, or on standard input if `path` is "-".

    The contents tell the format: tables and arrays, Touchstone, analyser traces, impulse
    responses, Wi-Fi captures, modems' reports and more, any of them gzipped. docs/files.md lists
    them. The keywords settle what a file leaves open.

    Args:
        unit: of real values: "db", "linear" for a power, or "amplitude".
        noise: a linear power to divide the channel's power by.
        snr_db: scale the channel so that this is its mean SNR.
        field, sheet: the column, array, trace or sender to read, and the sheet of a workbook.
        unused: the value that marks a carrier as not measured.
        antennas: read only this pair (rx, tx), counted from 0.
        decimal: the decimal mark, "point" or "comma".
        vector_length, dtype: read the raw vectors that a file sink wrote.
        kind: what the numbers are: a "response" by carrier, an "impulse" response, or a "loss".
        ports: the S-parameter (to, from), counted from 1; the default is (2, 1). A differential
            port is itself a pair, as in ((2, 4), (1, 3)).
        band_hz: keep only the frequencies from (low, high).
        tap_rate_hz, dft_len: the sample rate of an impulse response, and the length of the
            discrete Fourier transform that turns it into carriers.

    Raises:
        ValueError: the file is damaged, ambiguous or too large, or needs a library that is not
            installed. The message names the cause.
        OSError: it cannot be opened.
    """
    keywords = {key: value for key, value in locals().items() if key != "path"}
    options = Options(**keywords | {"unit": unit.lower() if isinstance(unit, str) else unit})
    name = "standard input" if path == "-" else printable(os.fspath(path))
    try:
        with np.errstate(all="ignore"):
            contents = parse(open_source(path, options))
            remaining = replace(options, **dict.fromkeys(contents.used_options))
            return interpret(contents, name, remaining)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    except MemoryError:
        raise ValueError(f"{name}: too large for the memory that is free") from None
