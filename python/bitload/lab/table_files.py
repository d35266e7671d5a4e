"""The files from which a waveform takes its table: SNRs to load, or a table already made."""

import os

import numpy as np

from bitload._profile import Profile
from bitload.files import read_channel
from bitload.files.formats import parse
from bitload.files.options import NO_OPTIONS
from bitload.files.source import open_source


def read_snr(path: str | os.PathLike[str], profile: Profile) -> np.ndarray:
    """Linear, by data carrier."""
    channel = read_channel(path)
    if channel.snr.ndim > 2 or len(channel.snr) > 1:
        raise ValueError(f"{path} holds several snapshots or antennas; give what `measure` wrote")
    return channel.snr[0][_rows(path, channel.carriers, channel.numbered, profile)]


def read_table(path: str | os.PathLike[str], profile: Profile) -> dict[str, np.ndarray]:
    """`bits` and `gain` by data carrier, from a file such as `bitload allocate` writes."""
    try:
        fields = {each.name.lower(): each for each in parse(open_source(path, NO_OPTIONS)).fields}
        if "bits" not in fields or "gain" not in fields:
            raise ValueError("a table needs the columns bits and gain; to load SNRs give --load")
        columns = {
            n: fields[n].numbers().ravel() for n in ("carrier", "bits", "gain") if n in fields
        }
        if len(set(map(len, columns.values()))) > 1:
            raise ValueError("its columns differ in length; give the table of one snapshot")
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    carriers = columns.get("carrier", np.arange(len(columns["bits"])))
    rows = _rows(path, carriers, "carrier" in columns, profile)
    return {name: column[rows] for name, column in columns.items()}


def _rows(path: object, carriers: np.ndarray, numbered: bool, profile: Profile) -> np.ndarray:
    """The row of each data carrier. Rows that only count from 0 are taken in their order."""
    wanted = profile.data_carriers
    order = np.argsort(carriers)
    is_counted = not numbered or np.array_equal(carriers, np.arange(len(carriers)))
    if np.array_equal(carriers[order], wanted) or (is_counted and len(carriers) == len(wanted)):
        return order
    raise ValueError(
        f"{path} is for {len(carriers):,} carriers, {carriers.min():g} to {carriers.max():g}, but "
        f"the profile has {len(wanted):,}, {wanted[0]} to {wanted[-1]}; give the same --profile as "
        "for the probe"
    )
