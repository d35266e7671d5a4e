"""The options of `bitload selftest`."""

import argparse
import math

from bitload._checks import whole
from bitload._declaration import declared
from bitload.cli._json import add_json_option
from bitload.cli._quantities import COUNT, SECONDS, option
from bitload.cli._radio_options import CHANNEL_SETTINGS, add_radio_options, complete_radio
from bitload.cli._setting_options import add_settings
from bitload.cli._sound_options import names_wav, profile_for
from bitload.settings import Settings

_LOOP_ENDPOINT = "inproc://selftest"
_PATIENCE_S = 60.0
_OF_A_PROBE = ("profile", "level")  # a self-test runs no link, so no other setting could act


def _limits(text: str) -> tuple[float, float]:
    lowest, colon, highest = text.partition(":")
    limits = float(lowest), float(highest if colon else lowest)
    if not -math.inf < limits[0] <= limits[1] < math.inf:
        raise ValueError(text)
    return limits


_LIMITS = option("a gain in dB, or two limits such as 0:40", _limits, "DB[:DB]")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = add_radio_options(parser, "one frequency for both directions").add_argument
    add("--tx-gain", **_LIMITS, help="transmit gains to try (default: the least; audio -24:-12)")
    add("--rx-gain", **_LIMITS, help="receive gains to try (default: all)")
    group = parser.add_argument_group("with a peer (default: alone, with a loop-back cable)")
    add = group.add_argument
    add("--address", **COUNT, help="this end: 1 here and 2 there")
    add("--peer", **COUNT, help="the other end (default: 2 for end 1, otherwise 1)")
    add("--timeout", **SECONDS, default=_PATIENCE_S, help="wait this long for it (default: 60)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--send-only", action="store_true", help="send until the time-out, for a peer to judge")
    add("--receive-only", action="store_true", help="judge such a peer")
    signal = [declared(Settings)[name] for name in _OF_A_PROBE]
    add_settings(parser, {"signal": signal, "simulated channel": CHANNEL_SETTINGS})
    add_json_option(parser)


def complete(options: argparse.Namespace) -> None:
    """Refuse options that do not go together, and add `ways` and `alone`."""
    if names_wav(options):
        raise ValueError("a self-test is for a sound card; `bitload decode` judges a WAV file")
    options.profile = profile_for(options.radio, options.profile)
    options.ways = (
        ("tx",) if options.send_only else ("rx",) if options.receive_only else ("tx", "rx")
    )
    both_ways = len(options.ways) == 2
    if options.address is None and options.peer is None and both_ways:
        options.address = options.peer = 1
    if options.address is None:
        options.address = 2 if options.peer == 1 or options.receive_only else 1
    if options.peer is None:
        options.peer = 2 if options.address == 1 else 1
    options.alone = whole("address", options.address, 0, 255) == whole("peer", options.peer, 0, 255)
    if options.alone and not both_ways:
        raise ValueError("one direction needs a peer, with an address of its own")
    if options.alone and options.radio == "zmq":
        options.listen = options.listen or (None if options.connect else _LOOP_ENDPOINT)
        options.connect = options.connect or options.listen
    one_way = "test one direction, with --send-only at one end and --receive-only at the other"
    complete_radio(options, one_way)
    if both_ways and options.tx_freq and (options.tx_freq == options.rx_freq) != options.alone:
        if options.alone:
            raise ValueError(
                "alone, a radio must hear itself: give --freq, or --address for a peer"
            )
        raise ValueError(f"two ends' probes would collide: give two frequencies, or {one_way}")
