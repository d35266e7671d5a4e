"""The settings that blocks add to those of a link or a channel. They serve as signatures only."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from bitload._checks import whole
from bitload._declaration import setting
from bitload.blocks._lockstep import LONGEST_DELAY, SHORTEST_DELAY
from bitload.channel.settings import ChannelSettings
from bitload.link.messages import checked_callsign
from bitload.settings import Settings


def _lockstep(delay: int) -> int:
    return 0 if delay == 0 else whole("lockstep", delay, SHORTEST_DELAY, LONGEST_DELAY)


def _callsign(text: str) -> str:
    return "" if text == "" else checked_callsign(text).text


@dataclass(frozen=True, eq=False, kw_only=True)
class _StationSettings(Settings):
    sample_rate: float = setting(
        1e6, "Sample Rate", "turns counts into seconds and bit/s", unit="S/s", within=(1, 1e12)
    )
    callsign: str = setting(
        "",
        "Callsign",
        "sent in the clear at the start, within every ten minutes, and by `sign_off` or `finish`",
        check=_callsign,
        group="Advanced",
    )
    lockstep: int = setting(
        0,
        "Lockstep",
        "for simulation: the feedback delay, the same at both ends, such as 4096. On radios, 0",
        unit="samples",
        check=_lockstep,
        group="Advanced",
        on_face=False,
        grc={"asserts": [f"lockstep == 0 or lockstep >= {SHORTEST_DELAY}"]},
    )


@dataclass(frozen=True, eq=False)
class LinkSettings(_StationSettings):
    method: Any = setting(
        None,
        "Method",
        "a name here goes with each request, and overrides the allocator's. Name a function of "
        "your own as module:function or path.py:function, or give it to the allocator",
        live=True,
        on_face=True,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class TransceiverSettings(_StationSettings):
    streams: str = setting(
        "both",
        "Streams",
        "one alone suits a radio that only sends or only receives, with feedback as PDUs",
        choices={"both": "In and out", "transmit": "Out only", "receive": "In only"},
    )
    output: str = setting(
        "stream",
        "Output",
        "bursts, for a USRP, gives nothing while idle, and each frame under one length tag; "
        "stream, for a HackRF or a simulation, never pauses and gives zeros while idle",
        choices={"stream": "Unbroken stream", "bursts": "Tagged bursts"},
    )
    length_tag: str = setting(
        "packet_len",
        "Length Tag",
        "of bursts; give the USRP Sink the same name",
        group="Advanced",
        shown_if="output == 'bursts'",
    )
    pad: int = setting(
        64,
        "Padding",
        "zeros before and after each burst",
        unit="samples",
        within=(0, 2**20),
        group="Advanced",
        shown_if="output == 'bursts'",
    )


@dataclass(frozen=True, eq=False)
class ChannelBlockSettings(ChannelSettings):
    _: KW_ONLY
    realtime: bool = setting(
        False,
        "Real Time",
        "pass no more samples a second than the sample rate, as a Throttle would",
        grc={"default": "True", "hide": "${ 'part' if realtime else 'none' }"},
    )
