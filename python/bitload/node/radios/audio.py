"""`--radio audio`: a sound card, through gr-audio."""

from fractions import Fraction
from typing import Any

from bitload.node.radios.tuning import Radio, Tuning

SIDES = ("left", "right")
TX_GAIN_RANGE_DB = (-60.0, 0.0)
# A frame is broadband noise, which at the link's own level would be loud. This leaves -26 dBFS.
SAFE_GAIN_DB = -12.0

_TRIED_GAINS_DB = (-24.0, SAFE_GAIN_DB)  # by a self-test, unless it is allowed more
_FULL_SCALE = 0.9999  # gr-audio does not clip: beyond 1 its integers wrap round
_BUFFER_SAMPLES = 4096  # between our blocks; GNU Radio's default adds a third of a second for each
_CARD_BUFFERS_S = 0.4  # gr-audio keeps 0.32 s in the card by default
_TRANSITION = 0.045  # of the lower rate: flat to 20 kHz, and closed at 22.05 kHz
_STOP_BAND_DB = 80
_MAX_PHASES = 1000


def open_audio(tuning: Tuning) -> Radio:
    """`device` is gr-audio's name for it. One channel is used, unless `side` asks for two."""
    card_rate = round(tuning.card_rate or tuning.sample_rate)
    if tuning.transmits:
        return _open_output(tuning, card_rate)
    return _open_input(tuning, card_rate)


def tx_gain_db(given_db: float | None) -> float:
    """The gain asked for, or else the safe one."""
    if given_db is None:
        return SAFE_GAIN_DB
    if not TX_GAIN_RANGE_DB[0] <= given_db <= TX_GAIN_RANGE_DB[1]:
        raise ValueError(
            f"the transmit gain is {given_db:g} dB, but for sound it runs from "
            "{:g} to {:g}; the rest is the mixer's".format(*TX_GAIN_RANGE_DB)
        )
    return given_db


def _open_output(tuning: Tuning, card_rate: int) -> Radio:
    from gnuradio import analog, audio, blocks

    amplifier = blocks.multiply_const_ff(1)

    def set_gain(gain_db: float) -> None:
        amplifier.set_k(10 ** (gain_db / 20))

    set_gain(tx_gain_db(tuning.gain_db))
    limiter = analog.rail_ff(-_FULL_SCALE, _FULL_SCALE)
    chain = [amplifier, *_resampler(tuning.sample_rate, card_rate), limiter]
    for block in chain:
        block.set_max_output_buffer(_BUFFER_SAMPLES)
    sink = audio.sink(card_rate, tuning.device, True)
    if tuning.side:
        _check_stereo(sink.input_signature(), "--tx-side")
        sink = _one_side(sink, SIDES.index(tuning.side))
    return Radio([*chain, sink], TX_GAIN_RANGE_DB, set_gain, tried_gains_db=_TRIED_GAINS_DB)


def _open_input(tuning: Tuning, card_rate: int) -> Radio:
    from bitload.node.sound_input import SoundInput
    from gnuradio import audio

    source = audio.source(card_rate, tuning.device, True)
    if tuning.side:
        _check_stereo(source.output_signature(), "--rx-side")
    watched = SoundInput(source, SIDES.index(tuning.side) if tuning.side else None, card_rate)
    return Radio(
        [watched, *_resampler(card_rate, tuning.sample_rate)],
        gain_range_db=(0.0, 0.0),
        set_gain=lambda gain_db: None,  # only the mixer has one
        buffer_samples=round(_CARD_BUFFERS_S * tuning.sample_rate),
    )


def _resampler(from_rate: float, to_rate: float) -> list[Any]:
    """No block if the rates are the same. The stock filter would cut the band at 17.6 kHz."""
    from gnuradio import filter as filters
    from gnuradio.fft import window

    ratio = Fraction(to_rate / from_rate).limit_denominator(_MAX_PHASES)
    if ratio == 1:
        return []
    lower_rate = min(from_rate, to_rate)
    taps = filters.firdes.low_pass_2(
        ratio.numerator,
        from_rate * ratio.numerator,
        lower_rate * (1 - _TRANSITION) / 2,
        lower_rate * _TRANSITION,
        _STOP_BAND_DB,
        window.WIN_BLACKMAN_HARRIS,
    )
    return [filters.rational_resampler_fff(ratio.numerator, ratio.denominator, taps)]


def _check_stereo(signature: Any, option: str) -> None:
    if signature.max_streams() == 1:
        raise ValueError(f"the sound device has one channel; leave {option} out")


def _one_side(sink: Any, side: int) -> Any:
    """A stereo output with silence on the other side."""
    from gnuradio import blocks, gr

    samples = gr.io_signature(1, 1, gr.sizeof_float)
    output = gr.hier_block2("one_side", samples, gr.io_signature(0, 0, 0))
    output.connect(output, (sink, side))
    output.connect(blocks.null_source(gr.sizeof_float), (sink, 1 - side))
    return output
