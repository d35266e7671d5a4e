"""The options that choose and tune a radio, for `bitload node` and `bitload selftest`."""

import argparse
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from bitload._declaration import declared
from bitload.channel.settings import ChannelSettings
from bitload.cli._quantities import ENDPOINT, HERTZ, LOOPBACK
from bitload.cli._setting_options import given, reworded
from bitload.cli._sound_options import (
    NOT_FOR_SOUND,
    SOUND_ONLY,
    add_sound_options,
    complete_sound,
    names_wav,
)
from bitload.node.radios import RADIOS, Radio, Tuning, open_radio
from bitload.simulation import forward_keywords

_ZMQ_BASE_PORT = 5550
_ZMQ_ONLY = ["listen", "connect"]
_TUNED_RADIOS = [name for name, kind in RADIOS.items() if kind.tunes]
_TUNED_ONLY = ["device", "freq", "rx_radio"] + [
    f"{way}_{setting}" for way in ("tx", "rx") for setting in ("device", "freq", "antenna")
]

CHANNEL_SETTINGS = [
    reworded(
        ChannelSettings,
        "channel",
        "a model, such as rayleigh, or a measured channel: what a zmq node sends through "
        "(default: none), or what a .wav must survive",
    ),
    declared(ChannelSettings)["snr_db"],
    declared(ChannelSettings)["doppler_hz"],
    reworded(ChannelSettings, "seed", "of the fading and noise (default: this node's address)"),
]
_SIMULATED_ONLY = [each.name for each in CHANNEL_SETTINGS]


def add_radio_options(parser: argparse.ArgumentParser, freq_help: str) -> Any:
    """Add all but the gains, and return the group for them."""
    group = parser.add_argument_group("radio")
    add = group.add_argument
    add("--radio", required=True, choices=RADIOS)
    add("--rx-radio", choices=_TUNED_RADIOS, help="receive with a radio of another kind")
    add("--sample-rate", **HERTZ, help="as the peer's (default: 2M; hackrf 8M; audio 48k)")
    add("--freq", **HERTZ, help=freq_help)
    add(
        "--device",
        metavar="UNIT",
        help="a serial number, an IP address or the driver's arguments; a sound device, or a .wav",
    )
    for way, verb in ("tx", "transmit"), ("rx", "receive"):
        add(f"--{way}-freq", **HERTZ, help=f"frequency to {verb} on")
        add(f"--{way}-device", metavar="UNIT", help=f"unit to {verb} with")
        add(f"--{way}-antenna", metavar="NAME", help=f"port to {verb} on")
    add("--swap-iq", action="store_true", help="swap I and Q of what is received")
    add("--listen", **ENDPOINT, help="zmq: our samples (default: 127.0.0.1, port 5550 + address)")
    add("--connect", **ENDPOINT, help="zmq: the peer's (default: 127.0.0.1, port 5550 + peer)")
    add_sound_options(parser)
    return group


def refuse_strays(
    options: argparse.Namespace, names: Iterable[str], allowed: object, needs: str
) -> None:
    """Unless `allowed`, refuse each of these options, and say what it `needs`."""
    if not allowed and (strays := [name for name in names if vars(options).get(name) is not None]):
        raise ValueError(f"--{min(strays).replace('_', '-')} goes only with {needs}")


def complete_radio(options: argparse.Namespace, one_way: str) -> None:
    """Check the radio's options, and fill in those of each direction.

    It needs `address`, `peer` and `ways`. `one_way` says how to do without the second direction.
    """
    tunes = RADIOS[options.radio].tunes
    is_sound = RADIOS[options.radio].is_sound
    is_zmq = options.radio == "zmq"
    tuned = f"--radio {', '.join(_TUNED_RADIOS)}"
    refuse_strays(options, _ZMQ_ONLY, is_zmq, "--radio zmq")
    is_simulated = is_zmq or (names_wav(options) and "tx" in options.ways)
    refuse_strays(options, _SIMULATED_ONLY, is_simulated, "--radio zmq, or a .wav to write")
    refuse_strays(options, SOUND_ONLY, is_sound, "--radio audio")
    refuse_strays(options, NOT_FOR_SOUND if is_sound else _TUNED_ONLY, tunes, tuned)
    options.tx_radio = options.radio
    options.rx_radio = options.rx_radio or options.radio
    settings = vars(options)
    kinds = [RADIOS[settings[f"{way}_radio"]] for way in options.ways]
    options.sample_rate = options.sample_rate or min(kind.sample_rate for kind in kinds)
    if is_sound:
        complete_sound(options)
        return
    if not tunes:
        options.listen = options.listen or f"tcp://{LOOPBACK}:{_ZMQ_BASE_PORT + options.address}"
        options.connect = options.connect or f"tcp://{LOOPBACK}:{_ZMQ_BASE_PORT + options.peer}"
        options.tx_device = options.listen
        options.rx_device = options.connect
        return
    if "tx" in options.ways and not kinds[0].transmits:
        raise ValueError(
            f"an {kinds[0].title} only receives: give it as --rx-radio beside a --radio that "
            f"transmits, or {one_way}"
        )
    for way in options.ways:
        device = options.device if settings[f"{way}_radio"] == options.radio else ""
        settings[f"{way}_device"] = settings[f"{way}_device"] or device or ""
        settings[f"{way}_freq"] = settings[f"{way}_freq"] or options.freq
        if not settings[f"{way}_freq"]:
            raise ValueError(f"there is no default frequency: give --{way}-freq, or --freq")
    units = {options.tx_device, options.rx_device} - {""}
    if len(kinds) == 2 and kinds[0] is kinds[1] and not kinds[0].both_ways and len(units) < 2:
        raise ValueError(
            f"a {kinds[0].title} goes one way only: name two with --tx-device and --rx-device, "
            f"or {one_way}"
        )


def signal_of(link: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a link's keywords that a simulated channel must share."""
    return {name: link[name] for name in ("profile", "level") if name in link}


def channel_keywords(options: argparse.Namespace) -> dict[str, Any]:
    """Those of `simulated_channel` that were given."""
    return given(options, "simulated channel", options.sample_rate)


def simulation(options: argparse.Namespace, link: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of the channel that a zmq radio sends through, for a link with these."""
    chosen = channel_keywords(options) or {"snr_db": float("inf")}
    air = {"channel": "awgn", "seed": options.address} | chosen | signal_of(link)
    return forward_keywords(dict(link), air)


def open_way(options: argparse.Namespace, way: str, **tuning: Any) -> Radio:
    """Open the radio of "tx" or "rx", with these further fields of its `Tuning`."""
    settings = vars(options)
    radio = open_radio(
        settings[f"{way}_radio"],
        Tuning(
            transmits=way == "tx",
            sample_rate=options.sample_rate,
            frequency_hz=settings[f"{way}_freq"] or 0.0,
            device=settings[f"{way}_device"],
            antenna=settings[f"{way}_antenna"] or "",
            swap_iq=options.swap_iq,
            card_rate=options.card_rate,
            side=settings[f"{way}_side"] or "",
            **tuning,
        ),
    )
    if radio.note:
        print(radio.note, file=sys.stderr)
    return radio
