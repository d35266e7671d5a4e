"""`bitload allocate`: the table for the channel in a file."""

import argparse
import dataclasses
import sys
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from itertools import repeat
from operator import attrgetter
from typing import IO, Any

import numpy as np
from tqdm import tqdm

from bitload.allocators import Allocation, allocate, methods
from bitload.cli._allocation_options import ALLOCATION_OPTIONS, OWN_METHOD_HELP
from bitload.cli._file_options import FILE_HELP, FILE_OPTIONS
from bitload.cli._json import add_json_option, write_json
from bitload.cli._options import WHOLE_NUMBER, expecting
from bitload.cli._paths import refuse_clashes, reserve_standard_output
from bitload.cli._terminal import say
from bitload.files import ChannelFile, read_channel, whole_file, write_csv

_DIGITS = 10  # more than any measurement has, and few enough to hide the trip through linear


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"methods: {', '.join(methods())}"
    parser.add_argument("file", metavar="FILE", help=FILE_HELP)
    parser.add_argument(
        "--method", default="optimal", metavar="NAME", help=f"default: optimal; {OWN_METHOD_HELP}"
    )
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        type=expecting("a setting such as step=0.5", _method_option),
        metavar="NAME=VALUE",
        help="a setting of the method itself; may be repeated",
    )
    parser.add_argument(
        "--snapshot", type=WHOLE_NUMBER, metavar="N", help="load only this one, counted from 0"
    )
    parser.add_argument("--out", metavar="FILE", help="write here, not to standard output")
    parser.add_argument(
        "--plot", metavar="PNG", help="draw SNR, water level, bits and power of the first snapshot"
    )
    add_json_option(parser)
    ALLOCATION_OPTIONS.add_to(parser)
    FILE_OPTIONS.add_to(parser)


def run(arguments: argparse.Namespace) -> int:
    refuse_clashes([arguments.file, arguments.method], [arguments.out, arguments.plot])
    arguments.plot = reserve_standard_output(arguments.plot)
    channel = read_channel(arguments.file, **FILE_OPTIONS.keywords(arguments))
    given = ALLOCATION_OPTIONS.keywords(arguments)
    keywords = dict(arguments.option) | given | {"method": arguments.method}
    tables = _allocate_each(channel, arguments.snapshot, keywords)
    if arguments.plot:
        from bitload.studies.allocation_plot import plot_allocation

        first = min(tables)
        snr = channel.snr[first]
        table = tables[first]
        plot_allocation(
            arguments.plot,
            snr,
            table,
            channel.carriers,
            frequencies_hz=channel.frequencies_hz,
            **given,
        )
    with whole_file(arguments.out, "w") if arguments.out else nullcontext(sys.stdout) as stream:
        (_write_json if arguments.json else _write_table)(stream, channel, tables)
        stream.flush()
    say(f"read {channel.summary}", _summary(list(tables.values())))
    return 0


def _method_option(text: str) -> tuple[str, Any]:
    name, value = text.split("=")
    for kind in (int, float):
        with suppress(ValueError):
            return name.replace("-", "_"), kind(value)
    return name.replace("-", "_"), {"true": True, "false": False}.get(value.lower(), value)


def _allocate_each(
    channel: ChannelFile, only: int | None, keywords: dict[str, Any]
) -> dict[int, Allocation]:
    """Every table is made before any is written, so that a failure leaves no partial output."""
    count = len(channel.snr)
    if only is not None and not 0 <= only < count:
        raise ValueError(f"--snapshot is {only}, but the file has snapshots 0 to {count - 1}")
    tables: dict[int, Allocation] = {}
    indices = range(count) if only is None else [only]
    with tqdm(indices, unit="snapshot", delay=1, leave=False, disable=None) as progress:
        for index in progress:
            try:
                tables[index] = allocate(channel.snr[index], **keywords)
            except ValueError as error:
                raise ValueError(f"snapshot {index}: {error}" if tables else error) from None
    return tables


def _snr_db(channel: ChannelFile, index: int) -> np.ndarray:
    """NaN where nothing was measured."""
    with np.errstate(divide="ignore"):
        snr_db = np.round(10 * np.log10(channel.snr[index]), _DIGITS) + 0.0
    snr_db[~channel.measured[index]] = np.nan
    return snr_db


def _write_table(stream: IO[str], channel: ChannelFile, tables: dict[int, Allocation]) -> None:
    modes = channel.snr.shape[2] if channel.snr.ndim == 3 else 1
    places = {"carrier": np.repeat(channel.carriers, modes).tolist()}
    if channel.snr.ndim == 3:
        places["mode"] = [*range(modes)] * len(channel.carriers)
    last = {}
    if channel.frequencies_hz is not None:
        last["frequency_hz"] = np.repeat(channel.frequencies_hz, modes).tolist()
    is_several = len(tables) > 1

    def rows() -> Iterator[tuple[Any, ...]]:
        for index, table in tables.items():
            snr_db = _snr_db(channel, index).ravel()
            values = [np.where(np.isnan(snr_db), np.array(None), snr_db)]
            values += [table.bits, table.power, table.gain]
            columns = [*places.values(), *(column.ravel().tolist() for column in values)]
            yield from zip(*[repeat(index)] * is_several, *columns, *last.values(), strict=False)

    header = ["snapshot"] * is_several + [*places, "snr_db", "bits", "power", "gain", *last]
    write_csv(stream, header, rows())


def _write_json(stream: IO[str], channel: ChannelFile, tables: dict[int, Allocation]) -> None:
    names = [field.name for field in dataclasses.fields(Allocation)]
    report: dict[str, Any] = {name: map(attrgetter(name), tables.values()) for name in names}
    report["snr_db"] = (_snr_db(channel, index) for index in tables)
    if len(tables) == 1:
        report = {name: next(values) for name, values in report.items()}
    method = next(iter(tables.values())).method
    report |= {"method": method, "carrier": channel.carriers}
    if channel.snr.ndim == 3:
        report["mode"] = np.arange(channel.snr.shape[2])
    if channel.frequencies_hz is not None:
        report["frequency_hz"] = channel.frequencies_hz
    write_json(stream, report)
    stream.write("\n")


def _summary(tables: list[Allocation]) -> str:
    first = tables[0]
    bits = [table.total_bits for table in tables]
    loaded = np.mean([np.count_nonzero(table.bits) for table in tables])
    power = np.mean([table.total_power for table in tables])
    places = f"{first.bits.size:,} {'carriers' if first.bits.ndim == 1 else 'carrier modes'}"
    if len(tables) == 1:
        text = f"{bits[0]:,} bits on {loaded:,.0f} of {places}"
    else:
        text = f"a mean of {np.mean(bits):,.1f} bits ({min(bits):,} to {max(bits):,})"
        text += f" on {loaded:,.1f} of {places}"
    text = f"{first.method}: {text}, power {power:,.6g}"
    errors = sum(table.ber * table.total_bits for table in tables if table.total_bits)
    return f"{text}, predicted BER {errors / sum(bits):.2e}" if errors > 0 else text
