"""HackRF, RTL-SDR, LimeSDR, bladeRF and whatever else SoapySDR drives, through gr-soapy."""

import math
from typing import Any

from bitload.node.radios.tuning import Radio, Tuning

_HACKRF_BUFFER_SAMPLES = 131072  # libhackrf's USB transfer
_HACKRF_QUEUE_S = 0.1  # the driver's longer queue would delay feedback
_RTLSDR_BUFFER_SAMPLES = 32768  # a quarter of the driver's own, for earlier feedback
_RTLSDR_BUFFERS = 60  # and four times as many, to outlast the same stall
_LIME_QUEUE_S = 0.03  # the driver's own 4,194,304 samples hold feedback up for seconds
_LIME_MIN_QUEUE_SAMPLES = 16384
_LIME_HIGH_BAND_HZ = 1.7e9  # where LimeSuite moves a LimeSDR Mini to its LNAH port


def open_soapy(tuning: Tuning) -> Radio:
    arguments = _parsed(tuning.device)
    driver = arguments.get("driver")
    if not driver:
        raise ValueError("a soapy radio needs its driver, as in --device driver=lime")
    if driver == "hackrf":
        raise ValueError("a HackRF needs settings of its own; use --radio hackrf")
    stream_arguments = ""
    if driver == "lime" and tuning.transmits and "txBufferLength" not in arguments:
        queue = max(_LIME_MIN_QUEUE_SAMPLES, round(_LIME_QUEUE_S * tuning.sample_rate))
        stream_arguments = f"bufferLength={queue}"
    block = _tuned_block(tuning, tuning.device, stream_arguments)
    note = _choose_lime_port(block, tuning) if driver == "lime" else ""

    def set_gain(gain_db: float) -> None:
        for channel in range(tuning.channels):
            block.set_gain(channel, gain_db)

    gains = block.get_gain_range(0)
    set_gain(tuning.gain_within(gains.minimum(), gains.maximum()))
    return Radio([block], (gains.minimum(), gains.maximum()), set_gain, note=note)


def open_hackrf(tuning: Tuning) -> Radio:
    # Under 2 MS/s a buffer outlasts gr-soapy's time-out, and the driver then repeats samples.
    if tuning.sample_rate % 1e6 or not 2e6 <= tuning.sample_rate <= 20e6:
        raise ValueError(
            f"the sample rate is {tuning.sample_rate:g}, but a HackRF takes 2M, 3M and so on to 20M"
        )
    if not 1e6 <= tuning.frequency_hz <= 6e9:
        raise ValueError(
            f"the frequency is {tuning.frequency_hz:g} Hz, but a HackRF covers 1M to 6G"
        )
    gain_range_db = (0, 47 if tuning.transmits else 102)
    first_gain_db = tuning.gain_within(*gain_range_db)
    buffers = max(4, math.ceil(_HACKRF_QUEUE_S * tuning.sample_rate / _HACKRF_BUFFER_SAMPLES))
    # The driver matches all 32 digits, though its own labels leave out the leading zeros.
    unit = tuning.device and tuning.device.lower().removeprefix("serial=").zfill(32)
    block = _tuned_block(
        tuning, _arguments("hackrf", unit), f"buffers={buffers}" if tuning.transmits else ""
    )

    def set_gain(gain_db: float) -> None:
        if tuning.transmits:
            block.set_gain(0, "VGA", gain_db)
        else:
            lna_db = min(40, 8 * round(gain_db / 16))
            block.set_gain(0, "LNA", lna_db)
            block.set_gain(0, "VGA", 2 * ((gain_db - lna_db) // 2))

    # The driver's overall gain would switch on the amplifier, which strong signals destroy.
    block.set_gain(0, "AMP", 0)
    set_gain(first_gain_db)
    return Radio([block], gain_range_db, set_gain, _HACKRF_BUFFER_SAMPLES)


def open_rtlsdr(tuning: Tuning) -> Radio:
    rate = tuning.sample_rate
    if not (225e3 < rate <= 300e3 or 900e3 < rate <= 3.2e6):
        raise ValueError(
            f"the sample rate is {rate:g}, but an RTL-SDR takes 226k to 300k, or 901k to 3.2M"
        )
    stream_arguments = f"bufflen={2 * _RTLSDR_BUFFER_SAMPLES},buffers={_RTLSDR_BUFFERS}"
    block = _tuned_block(tuning, _arguments("rtlsdr", tuning.device), stream_arguments)
    # A tuner whose oscillator does not lock still reports the frequency that it was given.
    covered = block.get_frequency_range(0, "RF")[0]
    if not covered.minimum() <= tuning.frequency_hz <= covered.maximum():
        raise ValueError(
            f"the frequency is {tuning.frequency_hz:g} Hz, but this RTL-SDR covers "
            f"{covered.minimum() / 1e6:g}M to {covered.maximum() / 1e6:g}M"
        )

    def set_gain(gain_db: float) -> None:
        block.set_gain(0, "TUNER", gain_db)  # the overall gain would go to an E4000's IF first

    gains = block.get_gain_range(0, "TUNER")
    set_gain(tuning.gain_within(gains.minimum(), gains.maximum()))
    return Radio([block], (gains.minimum(), gains.maximum()), set_gain, _RTLSDR_BUFFER_SAMPLES)


def _tuned_block(tuning: Tuning, arguments: str, stream_arguments: str) -> Any:
    from gnuradio import soapy

    make = soapy.sink if tuning.transmits else soapy.source
    no_arguments = [""] * tuning.channels
    block = make(
        arguments, "fc32", tuning.channels, "", stream_arguments, no_arguments, no_arguments
    )
    for channel in range(tuning.channels):
        _tune(block, channel, tuning)
    return block


def _tune(block: Any, channel: int, tuning: Tuning) -> None:
    block.set_sample_rate(channel, tuning.sample_rate)
    # Automatic filters can be narrower than the carriers: take the narrowest that passes them all.
    filters = [
        each for each in block.get_bandwidth_range(channel) if each.maximum() >= tuning.sample_rate
    ]
    if filters:
        block.set_bandwidth(
            channel, min(max(each.minimum(), tuning.sample_rate) for each in filters)
        )
    block.set_frequency(channel, tuning.frequency_hz)
    tuning.confirm(block.get_frequency(channel), block.get_sample_rate(channel))
    # Automatic gain control, with which a bladeRF starts, ignores our gain and moves within frames.
    if not tuning.transmits and block.has_gain_mode(channel):
        block.set_gain_mode(channel, False)
    if tuning.antenna:
        block.set_antenna(channel, tuning.antenna_among(block.list_antennas(channel)))


def _choose_lime_port(block: Any, tuning: Tuning) -> str:
    """A LimeSDR with no `Auto` port listens on its low band's at any frequency."""
    ports = block.list_antennas(0)
    if tuning.transmits or tuning.antenna or "Auto" in ports or not {"LNAL", "LNAH"} <= {*ports}:
        return ""
    port = "LNAH" if tuning.frequency_hz >= _LIME_HIGH_BAND_HZ else "LNAL"
    for channel in range(tuning.channels):
        block.set_antenna(channel, port)
    return f"receiving on the LimeSDR's {port} port; --rx-antenna chooses another"


def _arguments(driver: str, unit: str) -> str:
    if not unit:
        return f"driver={driver}"
    return f"driver={driver},{unit}" if "=" in unit else f"driver={driver},serial={unit}"


def _parsed(arguments: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in arguments.split(","))
    return {key.strip(): value.strip() for key, _, value in pairs}
