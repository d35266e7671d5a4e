"""`bitload waveform`: a probe, or known bits under a table, as a file for a generator."""

import argparse
from typing import Any

from bitload._profile import Profile, resolve_profile
from bitload.allocators import allocate
from bitload.channel.simulation import sample_rate_for
from bitload.cli._allocation_options import ALLOCATION_OPTIONS, OWN_METHOD_HELP
from bitload.cli._json import add_json_option, to_json
from bitload.cli._options import NUMBER, PROFILE, OptionGroup
from bitload.cli._paths import refuse_clashes
from bitload.cli._quantities import COUNT, DECIBELS, HERTZ
from bitload.cli._terminal import show
from bitload.lab.generator import DEFAULT_CLIP_DB, waveform
from bitload.lab.report import waveform_data, waveform_lines
from bitload.lab.table_files import read_snr, read_table
from bitload.lab.waveform_files import description_path, write_waveform

_WAVEFORM_OPTIONS = OptionGroup(
    "the loop and the generator",
    symbols=COUNT | {"help": "in the loop (default: 1000)"},
    seed=COUNT | {"help": "chooses the bits (default: 0)"},
    clip_db=DECIBELS | {"help": f"full scale over a probe's RMS (default: {DEFAULT_CLIP_DB:g})"},
    full_scale={
        "type": NUMBER,
        "metavar": "X",
        "help": "the largest sample, in volts or codes (default: 1)",
    },
    generator_rate=HERTZ | {"help": "resample to this rate"},
    granularity=COUNT | {"help": "make the length a multiple of this"},
    idle_power={
        "type": NUMBER,
        "metavar": "X",
        "help": "sound the carriers that have no bits at this power, such as 0.1 (default: 0)",
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--out",
        required=True,
        metavar="FILE",
        help=".csv, .txt, .npy, .mat, .wav, .f32 or .cf32; FILE.json says what was sent",
    )
    add("--profile", **PROFILE, default="ofdm64", help="a real one gives real samples")
    add("--sample-rate", **HERTZ, help="of the OFDM signal (default: 1M; for sound, 48k)")
    table = parser.add_mutually_exclusive_group().add_argument
    table("--load", metavar="FILE", help="load for the SNRs that `bitload measure --out` wrote")
    table("--table", metavar="FILE", help="send the table that `bitload allocate` wrote")
    add("--method", metavar="NAME", help=f"for --load (default: optimal); {OWN_METHOD_HELP}")
    add("--format", help="write raw samples, such as ri16, ru8, cs16 or another SigMF datatype")
    add_json_option(parser)
    _WAVEFORM_OPTIONS.add_to(parser)
    ALLOCATION_OPTIONS.add_to(parser, without=["spare"])
    add(
        "--spare",
        choices=("keep", "spread"),
        help="what --load does with unspent power (default: spread; with --rate, keep)",
    )


def run(arguments: argparse.Namespace) -> int:
    reads = [arguments.load, arguments.table, arguments.method]
    refuse_clashes(reads, [arguments.out, description_path(arguments.out)])
    profile = resolve_profile(arguments.profile)
    loading = ALLOCATION_OPTIONS.keywords(arguments)
    sent = waveform(
        profile,
        _table(arguments, profile, loading),
        sample_rate=sample_rate_for(profile, arguments.sample_rate),
        constellations=loading.get("constellations"),
        **_WAVEFORM_OPTIONS.keywords(arguments),
    )
    write_waveform(sent, arguments.out, arguments.format)
    show(*[to_json(waveform_data(sent))] if arguments.json else waveform_lines(sent))
    return 0


def _table(arguments: argparse.Namespace, profile: Profile, loading: dict[str, Any]) -> Any:
    if arguments.load:
        snr = read_snr(arguments.load, profile)
        # With a probe's power, it drives the device alike, even from a generator that normalises.
        spare = arguments.spare or ("keep" if "rate" in loading else "spread")
        return allocate(snr, arguments.method or "optimal", spare=spare, **loading)
    idle = [name for name in ("method", "spare") if getattr(arguments, name)]
    idle += [name for name in loading if name != "constellations"]
    if idle:
        raise ValueError(f"--{idle[0].replace('_', '-')} acts only with --load FILE")
    return read_table(arguments.table, profile) if arguments.table else None
