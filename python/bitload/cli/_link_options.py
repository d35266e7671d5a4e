"""The options of a simulated link, which `bitload link` and `bitload curves` share."""

import argparse
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields
from tempfile import NamedTemporaryFile
from typing import Any

from bitload._profile import NAMED_PROFILES
from bitload.channel import CHANNELS, Impairments
from bitload.channel.disturbances import NEIGHBOUR_SIDES
from bitload.channel.impairments import RADIOS
from bitload.channel.simulation import DEFAULT_SAMPLE_RATE, sample_rate_for
from bitload.cli._allocation_options import ALLOCATION_OPTIONS
from bitload.cli._antenna_options import ARRAY_OPTIONS, file_antennas
from bitload.cli._fec_option import FEC_OPTION
from bitload.cli._file_options import FILE_OPTIONS
from bitload.cli._mask_options import add_mask_option, spectral_mask
from bitload.cli._options import NUMBER, WHOLE_NUMBER, OptionGroup
from bitload.files.limits import MAX_BYTES


def number_option(metavar: str, summary: str) -> dict[str, Any]:
    return {"type": NUMBER, "metavar": metavar, "help": summary}


LINK_OPTIONS = OptionGroup(
    "protocol",
    fec=FEC_OPTION,
    reliable={"action": "store_const", "const": True, "help": "ARQ: retransmit what is lost"},
    duplex={"choices": ("full", "half"), "help": "half shares one frequency (default: full)"},
    target_loss=number_option("SHARE", "the packet error rate (PER) that the outer loop aims at"),
)
CHANNEL_OPTIONS = OptionGroup(
    "channel",
    doppler_hz=number_option("HZ", "how fast a fading model changes (default: 0)"),
    taps=number_option("N", "paths of the rayleigh model (default: 6)"),
    delay_spread_ns=number_option("NS", "of the models that scale to one"),
    notch_carrier=number_option("K", "where the notch model has its notch"),
    notch_db=number_option("DB", "its depth"),
    snapshot=number_option("N", "hold a measured trace still at this snapshot"),
    replay_speed=number_option("X", "replay a measured trace this many times as fast"),
    centre_hz=number_option(
        "HZ", "place the link here in a measured channel (default: span all of it)"
    ),
    interferer_db=number_option(
        "DB", "add a narrowband interferer of this power, against a frame's"
    ),
    interferer_carrier=number_option("K", "its centre"),
    interferer_width_carriers=number_option("N", "its width"),
)
DISTURBANCE_OPTIONS = OptionGroup(
    "disturbances",
    neighbour_db=number_option("DB", "add an adjacent channel of this power, against a frame's"),
    neighbour_side={"choices": NEIGHBOUR_SIDES, "help": "(default: upper)"},
    neighbour_gap_carriers=number_option("N", "from the outermost carrier to its edge"),
    neighbour_width_carriers=number_option("N", "its width"),
    click_db=number_option("DB", "add impulsive noise of this power"),
    click_samples=number_option("N", "a click's length (default: 4)"),
    click_every_samples=number_option("N", "the mean time between clicks (default: 5000)"),
    burst_db=number_option("DB", "add bursts of noise of this power"),
    burst_samples=number_option("N", "a burst's length (default: 1000)"),
    burst_every_samples=number_option("N", "the mean time between their starts (default: 20000)"),
    gain_step_db=number_option("DB", "step the receiver's gain up and down by this much"),
    gain_step_every_samples=number_option("N", "the time between steps (default: 50000)"),
    iq_swapped={"action": "store_const", "const": True, "help": "swap the receiver's I and Q"},
)
_IMPAIRMENT_HELP = {
    "frequency_offset_carriers": "the CFO, in carrier spacings",
    "clock_offset_ppm": "sampling frequency offset (SFO)",
}
RADIO_OPTIONS = OptionGroup(
    "radio impairments",
    radio={"choices": tuple(RADIOS), "help": "a preset, which the other options override"},
    frequency_offset_hz=number_option("X", "carrier frequency offset (CFO)"),
    **{
        field.name: number_option("X", _IMPAIRMENT_HELP.get(field.name, ""))
        for field in fields(Impairments)
    },
)


def add_link_options(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """`without` names the keywords for which the command has options of its own."""
    add = parser.add_argument_group("the simulated link").add_argument
    add(
        "--channel",
        default="rayleigh",
        metavar="NAME|FILE",
        help=f"a measured channel, or one of {', '.join(CHANNELS)} (default: %(default)s)",
    )
    add("--profile", choices=tuple(NAMED_PROFILES), default="ofdm64", help="(default: %(default)s)")
    add(
        "--sample-rate",
        default=DEFAULT_SAMPLE_RATE,
        **number_option("HZ", "(default: 1e6, or 48000 for the audio profiles)"),
    )
    for flag, default, summary in (
        ("--seed", 0, "for the channels, the noise and the payloads"),
        ("--payload-bytes", 1000, "4 to 4096"),
        ("--feedback-delay-samples", 4096, "from hearing a frame to acting on it"),
    ):
        described = f"{summary} (default: {default})"
        add(flag, type=WHOLE_NUMBER, default=default, metavar="N", help=described)
    LINK_OPTIONS.add_to(parser, without)
    ALLOCATION_OPTIONS.add_to(parser, without=("model", "gap_db", "rate", "spare"))
    add_mask_option(parser)
    CHANNEL_OPTIONS.add_to(parser, without)
    ARRAY_OPTIONS.add_to(parser)
    DISTURBANCE_OPTIONS.add_to(parser)
    RADIO_OPTIONS.add_to(parser)
    FILE_OPTIONS.add_to(parser, without=("snr_db", "noise", "antennas"))


def sample_rate_of(arguments: argparse.Namespace) -> float:
    return sample_rate_for(arguments.profile, arguments.sample_rate)


def link_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of `Modem` that were given."""
    given = LINK_OPTIONS.keywords(arguments) | ALLOCATION_OPTIONS.keywords(arguments)
    if arguments.mask:
        given["max_power"] = spectral_mask(arguments, sample_rate_of(arguments), given)
    return given


def air_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of `simulated_channel` that were given."""
    given = CHANNEL_OPTIONS.keywords(arguments) | RADIO_OPTIONS.keywords(arguments)
    given |= DISTURBANCE_OPTIONS.keywords(arguments) | ARRAY_OPTIONS.keywords(arguments)
    return given | {"read_options": FILE_OPTIONS.keywords(arguments) | file_antennas(arguments)}


@contextmanager
def rereadable(channel: str) -> Iterator[str]:
    """Each direction of each run reads the channel afresh, which standard input does not allow."""
    if channel != "-":
        yield channel
        return
    with NamedTemporaryFile(prefix="stdin-") as copy:
        copy.write(sys.stdin.buffer.read(MAX_BYTES + 1))  # enough for the reader to refuse
        copy.flush()
        yield copy.name
