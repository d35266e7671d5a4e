"""The options of a simulated link, which `bitload link` and `bitload curves` share."""

import argparse
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from tempfile import NamedTemporaryFile
from typing import Any

from bitload.channel.settings import ChannelSettings
from bitload.channel.simulation import sample_rate_for
from bitload.cli._antenna_options import ANTENNA_SETTINGS, file_antennas
from bitload.cli._file_options import FILE_OPTIONS
from bitload.cli._mask_options import add_mask_option, spectral_mask
from bitload.cli._options import NUMBER, WHOLE_NUMBER
from bitload.cli._setting_options import add_settings, given, offered
from bitload.files.limits import MAX_BYTES
from bitload.settings import Settings

# Both commands compare several of some, and set the rest for the two ends themselves.
_OWN_SETTINGS = ("method", "fallback", "snr_db", *ANTENNA_SETTINGS, "address", "peer", "seed")


def number_option(metavar: str, summary: str) -> dict[str, Any]:
    return {"type": NUMBER, "metavar": metavar, "help": summary}


def add_link_options(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """`without` names the keywords for which the command has options of its own."""
    add = parser.add_argument_group("the simulation").add_argument
    for flag, default, summary in (
        ("--seed", 0, "for the channels, the noise and the payloads"),
        ("--payload-bytes", 1000, "4 to 4096"),
        ("--feedback-delay-samples", 4096, "from hearing a frame to acting on it"),
    ):
        described = f"{summary} (default: {default})"
        add(flag, type=WHOLE_NUMBER, default=default, metavar="N", help=described)
    own = (*_OWN_SETTINGS, *without)
    add_settings(parser, {"link": offered(Settings, own), "channel": offered(ChannelSettings, own)})
    parser.set_defaults(profile=Settings.profile, channel=ChannelSettings.channel)
    add_mask_option(parser)
    FILE_OPTIONS.add_to(parser, without=("snr_db", "noise", "antennas"))


def sample_rate_of(arguments: argparse.Namespace) -> float:
    return sample_rate_for(arguments.profile, arguments.sample_rate)


def link_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of `Modem` that were given."""
    link = given(arguments, "link", sample_rate_of(arguments))
    if arguments.mask:
        link["max_power"] = spectral_mask(arguments, sample_rate_of(arguments), link)
    return link


def air_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of `simulated_channel` that were given, but for the channel: see `rereadable`."""
    air = given(arguments, "channel", sample_rate_of(arguments))
    del air["channel"]
    if arguments.level is not None:
        air["level"] = arguments.level
    return air | {"read_options": FILE_OPTIONS.keywords(arguments) | file_antennas(arguments)}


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
