"""Opens and tunes the radios, with the settings that their drivers get wrong by default.

`RADIOS` lists the kinds. Importing this needs no GNU Radio; opening a radio does.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bitload._profile import AUDIO_RATE
from bitload.node.radios.audio import open_audio
from bitload.node.radios.pluto import open_pluto
from bitload.node.radios.simulated import open_zmq
from bitload.node.radios.soapy import open_hackrf, open_rtlsdr, open_soapy
from bitload.node.radios.tuning import LENGTH_TAG, Radio, Tuning
from bitload.node.radios.usrp import open_usrp

__all__ = ["LENGTH_TAG", "RADIOS", "Kind", "Radio", "Tuning", "open_radio"]

_RECEIVE_BUFFER_SAMPLES = 1 << 17  # a receiver that falls behind gets longer, cheaper pieces
_SOAPY_FINDER = "SoapySDRUtil --find"


@dataclass(frozen=True)
class Kind:
    """What a command must know of a kind of radio before it opens one."""

    title: str
    open: Callable[[Tuning], Radio]
    finder: str = ""  # the command that lists the units
    sample_rate: float = 2e6  # the default
    transmits: bool = True
    both_ways: bool = True  # one unit can do both, at once or in quick turns
    takes_bursts: bool = False
    has_channels: bool = False  # some units have a chain for each of several antennas
    tunes: bool = True  # it has a frequency, a device and gains
    is_sound: bool = False  # its samples are real, and it has a device and a transmit gain


RADIOS = {
    "usrp": Kind("USRP", open_usrp, "uhd_find_devices", takes_bursts=True, has_channels=True),
    # 8 MS/s is the lowest rate that its maker advises.
    "hackrf": Kind("HackRF", open_hackrf, _SOAPY_FINDER, sample_rate=8e6, both_ways=False),
    "pluto": Kind("PlutoSDR", open_pluto, "iio_info -s"),
    "rtlsdr": Kind("RTL-SDR", open_rtlsdr, _SOAPY_FINDER, transmits=False),
    "soapy": Kind("SoapySDR radio", open_soapy, _SOAPY_FINDER, has_channels=True),
    "audio": Kind("sound card", open_audio, "aplay -L", AUDIO_RATE, tunes=False, is_sound=True),
    "zmq": Kind("ZeroMQ socket", open_zmq, has_channels=True, tunes=False),
}


def open_radio(name: str, tuning: Tuning) -> Radio:
    """One direction of a radio of a kind in `RADIOS`. It is silent until its flowgraph runs."""
    from gnuradio import blocks

    kind = RADIOS[name]
    try:
        radio = kind.open(tuning)
    except (RuntimeError, LookupError) as error:
        which = f"{kind.title if kind.is_sound else f'{name} radio'} {tuning.device}".strip()
        if tuning.channels > 1:
            which += f" with {tuning.channels} channels"
        raise OSError(f"cannot open the {which}: {error}; `{kind.finder}` lists them") from None
    if tuning.transmits:
        return radio
    conjugates = [blocks.conjugate_cc() for _ in range(tuning.channels * tuning.swap_iq)]
    if kind.tunes:
        for block in *radio.blocks, *conjugates:
            block.set_min_output_buffer(_RECEIVE_BUFFER_SAMPLES)
    if not conjugates:
        return radio
    # Conjugating swaps I and Q, up to a 90° rotation.
    return replace(radio, blocks=[*radio.blocks, _side_by_side(conjugates)])


def _side_by_side(parts: list[Any]) -> Any:
    """One block, with a stream through each of these."""
    from gnuradio import gr

    if len(parts) == 1:
        return parts[0]
    streams = gr.io_signature(len(parts), len(parts), gr.sizeof_gr_complex)
    whole = gr.hier_block2("side_by_side", streams, streams)
    for port, part in enumerate(parts):
        whole.connect((whole, port), part, (whole, port))
    return whole
