"""The options that only a sound card has."""

import argparse

from bitload._profile import COMPLEX_PROFILES, REAL_PROFILES, resolve_profile
from bitload.cli._quantities import HERTZ
from bitload.files.iq.wav import is_wav_name
from bitload.node.radios import RADIOS
from bitload.node.radios.audio import SIDES

SOUND_ONLY = ["card_rate", "tx_side", "rx_side", "duplex"]
NOT_FOR_SOUND = ["freq", "tx_freq", "rx_freq", "tx_antenna", "rx_antenna", "rx_radio", "rx_gain"]

_CARD_RATES = (8000, 384_000)


def add_sound_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("sound card").add_argument
    add("--card-rate", **HERTZ, help="resample for a card that runs at this rate, such as 44.1k")
    add("--tx-side", choices=SIDES, help="play on one side of a stereo output (default: both)")
    add("--rx-side", choices=SIDES, help="listen to one side of a stereo input (default: both)")


def complete_sound(options: argparse.Namespace) -> None:
    """Check a sound card's options, and fill in each direction's device."""
    if options.swap_iq:
        raise ValueError("sound has no I and Q, and its polarity does not matter: omit --swap-iq")
    for rate in options.sample_rate, options.card_rate:
        if rate is not None and not _CARD_RATES[0] <= rate <= _CARD_RATES[1]:
            raise ValueError(f"a rate of {rate:g} is no sound card's; give one such as 48k")
    for way in "tx", "rx":
        device = getattr(options, f"{way}_device") or (
            options.device if way in options.ways else ""
        )
        setattr(options, f"{way}_device", device or "")


def names_wav(options: argparse.Namespace) -> bool:
    """Whether a WAV file stands for a sound device."""
    devices = options.device, options.tx_device, options.rx_device
    return RADIOS[options.radio].is_sound and any(is_wav_name(each or "") for each in devices)


def profile_for(radio: str, given: str | None) -> str:
    """The profile given, if this kind of radio carries its samples; or else the kind's own."""
    is_sound = RADIOS[radio].is_sound
    own = REAL_PROFILES if is_sound else COMPLEX_PROFILES
    if given and resolve_profile(given).real != is_sound:
        raise ValueError(
            f"--radio {radio} cannot carry the profile {given}; give {', '.join(own)}, "
            f"or a file with real = {str(is_sound).lower()}"
        )
    return given or next(iter(own))
