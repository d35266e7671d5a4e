"""Opens and tunes the radios, with the settings that their drivers get wrong by default."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

LENGTH_TAG = "packet_len"

_TUNING_TOLERANCE_HZ = 1e3  # above a synthesiser's step, and a CFO that the receiver removes
_RATE_TOLERANCE = 1e-5  # an SFO of 10 ppm, which the receiver tracks
_RECEIVE_BUFFER_SAMPLES = 1 << 17  # halves the cost of listening
_HACKRF_BUFFER_SAMPLES = 131072  # libhackrf's USB transfer
_HACKRF_QUEUE_S = 0.1  # the driver's longer queue would delay feedback


@dataclass(frozen=True)
class Tuning:
    """One direction of a radio. An empty `device` or `antenna` leaves the choice to the driver."""

    transmits: bool
    sample_rate: float
    frequency_hz: float
    device: str = ""
    gain_db: float | None = None
    antenna: str = ""


def open_radio(radio: str, tuning: Tuning) -> Any:
    """The stock sink or source of a `usrp`, `hackrf` or `soapy` radio. It is silent until run."""
    with _explaining(radio, tuning.device):
        block = {"usrp": _usrp, "hackrf": _hackrf, "soapy": _soapy}[radio](tuning)
    if not tuning.transmits:  # a receiver that falls behind gets longer pieces, which cost less
        block.set_min_output_buffer(_RECEIVE_BUFFER_SAMPLES)
    return block


@contextmanager
def _explaining(radio: str, device: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError) as error:
        finder = "uhd_find_devices" if radio == "usrp" else "SoapySDRUtil --find"
        name = f"{radio} radio {device}" if device else f"{radio} radio"
        raise OSError(f"cannot open the {name}: {error}; `{finder}` lists the radios") from None


def _usrp(tuning: Tuning) -> Any:
    from gnuradio import uhd

    arguments = _arguments(tuning.device)
    stream = uhd.stream_args("fc32", channels=[0])
    if tuning.transmits:
        block = uhd.usrp_sink(arguments, stream, LENGTH_TAG)
    else:
        block = uhd.usrp_source(arguments, stream)
    block.set_samp_rate(tuning.sample_rate)
    # The offset moves the oscillator's leakage out of the band.
    block.set_center_freq(uhd.tune_request(tuning.frequency_hz, tuning.sample_rate), 0)
    _confirm(tuning, block.get_center_freq(0), block.get_samp_rate())
    gains = block.get_gain_range(0)
    block.set_gain(_gain(tuning, gains.start(), gains.stop()), 0)
    if tuning.antenna:
        block.set_antenna(_antenna(tuning, block.get_antennas(0)), 0)
    return block


def _soapy(tuning: Tuning) -> Any:
    if "driver=" not in tuning.device:
        raise ValueError("a soapy radio needs its driver, as in --device driver=lime")
    if "driver=hackrf" in tuning.device:
        raise ValueError("a HackRF needs settings of its own; use --radio hackrf")
    block = _tuned_soapy_block(tuning, tuning.device)
    gains = block.get_gain_range(0)
    block.set_gain(0, _gain(tuning, gains.minimum(), gains.maximum()))
    return block


def _hackrf(tuning: Tuning) -> Any:
    # Under 2 MS/s a buffer outlasts gr-soapy's time-out, and the driver then repeats samples.
    if tuning.sample_rate % 1e6 or not 2e6 <= tuning.sample_rate <= 20e6:
        raise ValueError(
            f"the sample rate is {tuning.sample_rate:g}, but a HackRF takes 2M, 3M and so on to 20M"
        )
    if not 1e6 <= tuning.frequency_hz <= 6e9:
        raise ValueError(
            f"the frequency is {tuning.frequency_hz:g} Hz, but a HackRF covers 1M to 6G"
        )
    gain_db = _gain(tuning, 0, 47 if tuning.transmits else 102)
    buffers = max(4, math.ceil(_HACKRF_QUEUE_S * tuning.sample_rate / _HACKRF_BUFFER_SAMPLES))
    # The driver matches all 32 digits, though its own labels leave out the leading zeros.
    serial = _arguments(tuning.device.lower().removeprefix("serial=").zfill(32))
    block = _tuned_soapy_block(
        tuning,
        f"driver=hackrf,{serial}" if tuning.device else "driver=hackrf",
        f"buffers={buffers}" if tuning.transmits else "",
    )
    # The driver's overall gain would switch on the amplifier, which strong signals destroy.
    block.set_gain(0, "AMP", 0)
    if tuning.transmits:
        block.set_gain(0, "VGA", gain_db)
    else:
        lna_db = min(40, 8 * round(gain_db / 16))
        block.set_gain(0, "LNA", lna_db)
        block.set_gain(0, "VGA", 2 * ((gain_db - lna_db) // 2))
    return block


def _tuned_soapy_block(tuning: Tuning, arguments: str, stream_arguments: str = "") -> Any:
    from gnuradio import soapy

    make = soapy.sink if tuning.transmits else soapy.source
    block = make(arguments, "fc32", 1, "", stream_arguments, [""], [""])
    block.set_sample_rate(0, tuning.sample_rate)
    # Automatic filters can be narrower than the carriers: take the narrowest that passes them all.
    filters = [
        each for each in block.get_bandwidth_range(0) if each.maximum() >= tuning.sample_rate
    ]
    if filters:
        block.set_bandwidth(0, min(max(each.minimum(), tuning.sample_rate) for each in filters))
    block.set_frequency(0, tuning.frequency_hz)
    _confirm(tuning, block.get_frequency(0), block.get_sample_rate(0))
    if tuning.antenna:
        block.set_antenna(0, _antenna(tuning, block.list_antennas(0)))
    return block


def _arguments(device: str) -> str:
    return f"serial={device}" if device and "=" not in device else device


def _confirm(tuning: Tuning, frequency_hz: float, sample_rate: float) -> None:
    """Drivers take the nearest setting that they have: a B200 asked for 2450 Hz sends on 70 MHz."""
    if abs(frequency_hz - tuning.frequency_hz) > _TUNING_TOLERANCE_HZ:
        raise ValueError(
            f"the radio cannot tune to {tuning.frequency_hz:g} Hz; its nearest is {frequency_hz:g}"
        )
    if not math.isclose(sample_rate, tuning.sample_rate, rel_tol=_RATE_TOLERANCE):
        raise ValueError(
            f"the radio cannot sample at {tuning.sample_rate:g}; its nearest is {sample_rate:g}"
        )


def _gain(tuning: Tuning, lowest_db: float, highest_db: float) -> float:
    """The gain that was asked for. Otherwise the least for sending, and a third for receiving."""
    if tuning.gain_db is None:
        return lowest_db if tuning.transmits else round((2 * lowest_db + highest_db) / 3)
    if not lowest_db <= tuning.gain_db <= highest_db:
        raise ValueError(
            f"the {'transmit' if tuning.transmits else 'receive'} gain is {tuning.gain_db:g} dB, "
            f"but this radio's runs from {lowest_db:g} to {highest_db:g}"
        )
    return tuning.gain_db


def _antenna(tuning: Tuning, antennas: list[str]) -> str:
    if tuning.antenna not in antennas:
        raise ValueError(f"the radio has no antenna {tuning.antenna}; give {' or '.join(antennas)}")
    return tuning.antenna
