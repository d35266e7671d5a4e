"""`bitload link`: a closed-loop link as a headless flowgraph, beside `uniform`."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from tempfile import NamedTemporaryFile
from typing import Any

from bitload.channel import CHANNELS, Impairments
from bitload.channel.impairments import RADIOS
from bitload.cli._allocation_options import ALLOCATION_OPTIONS, OWN_METHOD_HELP
from bitload.cli._file_options import FILE_OPTIONS
from bitload.cli._json import add_json_option, to_json
from bitload.cli._options import NUMBER, WHOLE_NUMBER, OptionGroup
from bitload.coding import fec_choices
from bitload.files.limits import MAX_BYTES
from bitload.phy import PROFILES


def _number(metavar: str, summary: str) -> dict[str, Any]:
    return {"type": NUMBER, "metavar": metavar, "help": summary}


_LINK_OPTIONS = OptionGroup(
    "protocol",
    fec={
        "choices": fec_choices(),
        "help": "FEC code rate (default: the link picks the MCS)",
    },
    reliable={"action": "store_const", "const": True, "help": "ARQ: retransmit what is lost"},
    duplex={"choices": ("full", "half"), "help": "half shares one frequency (default: full)"},
    target_loss=_number("SHARE", "the packet error rate (PER) that the outer loop aims at"),
)
_CHANNEL_OPTIONS = OptionGroup(
    "channel",
    doppler_hz=_number("HZ", "how fast a fading model changes (default: 0)"),
    taps=_number("N", "paths of the rayleigh model (default: 6)"),
    delay_spread_ns=_number("NS", "of the models that scale to one"),
    notch_carrier=_number("K", "where the notch model has its notch"),
    notch_db=_number("DB", "its depth"),
    snapshot=_number("N", "hold a measured trace still at this snapshot"),
    replay_speed=_number("X", "replay a measured trace this many times as fast"),
    centre_hz=_number("HZ", "place the link here in a measured channel (default: span all of it)"),
    interferer_db=_number("DB", "add a narrowband interferer of this power, against a frame's"),
    interferer_carrier=_number("K", "its centre"),
    interferer_width_carriers=_number("N", "its width"),
)
_IMPAIRMENT_HELP = {
    "frequency_offset_carriers": "the CFO, in carrier spacings",
    "clock_offset_ppm": "sampling frequency offset (SFO)",
}
_RADIO_OPTIONS = OptionGroup(
    "radio impairments",
    radio={"choices": tuple(RADIOS), "help": "a preset, which the other options override"},
    frequency_offset_hz=_number("X", "carrier frequency offset (CFO)"),
    **{
        field.name: _number("X", _IMPAIRMENT_HELP.get(field.name, ""))
        for field in fields(Impairments)
    },
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--channel NAME|FILE] [--snr-db DB] [--method M ...] [options]"
    add = parser.add_argument
    add(
        "--channel",
        default="rayleigh",
        metavar="NAME|FILE",
        help=f"a measured channel, or one of {', '.join(CHANNELS)} (default: %(default)s)",
    )
    add("--snr-db", default=15.0, **_number("DB", "mean over the carriers (default: %(default)g)"))
    add(
        "--method",
        nargs="+",
        action="extend",
        metavar="M",
        help="loading methods, each run in turn (default: optimal); `bitload compare` lists them, "
        f"and {OWN_METHOD_HELP}",
    )
    add("--alone", action="store_true", help="do not run uniform beside them")
    add("--plot", metavar="PNG", help="write a figure; the suffix chooses its format")
    add_json_option(parser)
    add("--profile", choices=tuple(PROFILES), default="ofdm64", help="(default: %(default)s)")
    add("--sample-rate", default=1e6, **_number("HZ", "(default: %(default)g)"))
    add("--samples", default=2e6, **_number("N", "length of each run (default: %(default)g)"))
    for flag, default, summary in (
        ("--seed", 0, "for the channels, the noise and the payloads"),
        ("--payload-bytes", 1000, "4 to 4096"),
        ("--feedback-delay-samples", 4096, "from hearing a frame to acting on it"),
    ):
        described = f"{summary} (default: {default})"
        add(flag, type=WHOLE_NUMBER, default=default, metavar="N", help=described)
    _LINK_OPTIONS.add_to(parser)
    ALLOCATION_OPTIONS.add_to(parser, without=("model", "gap_db", "rate", "spare"))
    _CHANNEL_OPTIONS.add_to(parser)
    _RADIO_OPTIONS.add_to(parser)
    FILE_OPTIONS.add_to(parser, without=("snr_db", "noise"))


def run(arguments: argparse.Namespace) -> int:
    # Not at the top, so that --help needs no GNU Radio.
    from bitload.studies.link_runs import RIVAL, compare_links
    from bitload.studies.link_text import link_report

    methods = [*(arguments.method or ["optimal"]), *([] if arguments.alone else [RIVAL])]
    air = _CHANNEL_OPTIONS.keywords(arguments) | _RADIO_OPTIONS.keywords(arguments)
    air |= {"snr_db": arguments.snr_db, "read_options": FILE_OPTIONS.keywords(arguments)}
    with _rereadable(arguments.channel) as channel:
        comparison = compare_links(
            list(dict.fromkeys(methods)),
            _LINK_OPTIONS.keywords(arguments) | ALLOCATION_OPTIONS.keywords(arguments),
            air | {"channel": channel},
            profile=arguments.profile,
            sample_rate=arguments.sample_rate,
            samples=arguments.samples,
            feedback_delay_samples=arguments.feedback_delay_samples,
            payload_bytes=arguments.payload_bytes,
            seed=arguments.seed,
        )
    unicode = "utf" in (sys.stdout.encoding or "").lower()
    print(to_json(asdict(comparison)) if arguments.json else link_report(comparison, unicode))
    if arguments.plot:
        from bitload.studies.link_plot import plot_link

        plot_link(arguments.plot, comparison)
    return 0


@contextmanager
def _rereadable(channel: str) -> Iterator[str]:
    """Each direction of each run reads the channel afresh, which standard input does not allow."""
    if channel != "-":
        yield channel
        return
    with NamedTemporaryFile(prefix="stdin-") as copy:
        copy.write(sys.stdin.buffer.read(MAX_BYTES + 1))  # enough for the reader to refuse
        copy.flush()
        yield copy.name
