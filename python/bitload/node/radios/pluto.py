"""The PlutoSDR, through gr-iio.

gr-iio only warns when the radio refuses a setting, and the radio then keeps its last one. So the
frequency and the sample rate are read back.
"""

import ctypes
from typing import Any

from bitload.node.radios.tuning import Radio, Tuning

_TRANSCEIVER = "ad9361-phy"
_I_AND_Q = [True, True]
_SAMPLE_RATES = (521e3, 61.44e6)  # below, gr-iio falls back in silence if the FPGA cannot decimate
_MAX_FILTER_HZ = 40e6
_MAX_ATTENUATION_DB = 89
_RX_GAIN_DB = (71, 62)  # the most, below and above _HIGH_BAND_HZ
_HIGH_BAND_HZ = 4e9
_BUFFER_S = 0.008  # four buffers wait in the radio, and delay feedback
_BUFFER_STEP = 16384  # samples; each buffer costs a round trip over USB


def open_pluto(tuning: Tuning) -> Radio:
    from gnuradio import iio

    if not _SAMPLE_RATES[0] <= tuning.sample_rate <= _SAMPLE_RATES[1]:
        raise ValueError(
            f"the sample rate is {tuning.sample_rate:g}, but a PlutoSDR takes 521k to 61.44M"
        )
    if tuning.antenna:
        raise ValueError("a PlutoSDR has one port each way, so it takes no antenna's name")
    uri = _uri(tuning.device) if tuning.device else iio.get_pluto_uri()
    buffer_samples = _BUFFER_STEP * round(max(1, _BUFFER_S * tuning.sample_rate / _BUFFER_STEP))
    radio = (_sink if tuning.transmits else _source)(uri, tuning, buffer_samples)
    radio.set_gain(radio.gain_range_db[0])  # it may have been left at full power
    gain_db = tuning.gain_within(*radio.gain_range_db)
    block = radio.blocks[0]
    block.set_samplerate(round(tuning.sample_rate))
    block.set_frequency(round(tuning.frequency_hz))
    _confirm(uri, tuning)
    radio.set_gain(gain_db)
    return radio


def _uri(device: str) -> str:
    return device if ":" in device else f"ip:{device}"


def _sink(uri: str, tuning: Tuning, buffer_samples: int) -> Radio:
    from gnuradio import iio

    block = iio.fmcomms2_sink_fc32(uri, _I_AND_Q, buffer_samples, False)
    block.set_bandwidth(_filter_hz(tuning))

    def set_gain(gain_db: float) -> None:
        block.set_attenuation(0, _MAX_ATTENUATION_DB - gain_db)

    return Radio([block], (0, _MAX_ATTENUATION_DB), set_gain, buffer_samples)


def _source(uri: str, tuning: Tuning, buffer_samples: int) -> Radio:
    from gnuradio import iio

    block = iio.fmcomms2_source_fc32(uri, _I_AND_Q, buffer_samples)
    # In GNU Radio 3.10.5, freeing a source that has not run can wait for ever on its own thread.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(block))
    # The source has no setting for its filter, so a plain IIO block writes it.
    setting = iio.iio_param_t(f"in_voltage_rf_bandwidth={_filter_hz(tuning)}")
    iio.device_source(uri, "cf-ad9361-lpc", ["voltage0", "voltage1"], _TRANSCEIVER, [setting])
    for _ in range(2):  # GNU Radio 3.10.5 writes the mode that it had before the call
        block.set_gain_mode(0, "manual")
    block.set_quadrature(True)
    block.set_rfdc(True)
    block.set_bbdc(True)

    def set_gain(gain_db: float) -> None:
        block.set_gain(0, gain_db)

    highest_db = _RX_GAIN_DB[tuning.frequency_hz > _HIGH_BAND_HZ]
    return Radio([block], (0, highest_db), set_gain, buffer_samples)


def _filter_hz(tuning: Tuning) -> int:
    return round(min(tuning.sample_rate, _MAX_FILTER_HZ))


def _confirm(uri: str, tuning: Tuning) -> None:
    oscillator = "altvoltage1" if tuning.transmits else "altvoltage0"
    frequency_hz = _read(uri, oscillator, "frequency")
    try:
        tuning.confirm(frequency_hz, tuning.sample_rate)
    except ValueError:
        raise ValueError(
            f"the radio cannot tune to {tuning.frequency_hz:g} Hz; "
            "a PlutoSDR as sold covers 325M to 3.8G"
        ) from None
    tuning.confirm(frequency_hz, _read(uri, "voltage0", "sampling_frequency"))


def _read(uri: str, output_channel: str, attribute: str) -> float:
    """One of the transceiver's settings. gr-iio gives them only as a stream."""
    from gnuradio import blocks, gr, iio

    source: Any = iio.attr_source(
        uri=uri,
        device=_TRANSCEIVER,
        channel=output_channel,
        attribute=attribute,
        update_interval_ms=0,
        samples_per_update=1,
        data_type=iio.data_type_t.FLOAT,
        attr_type=iio.attr_type_t.CHANNEL,
        output=True,
        address=0,
    )
    sink = blocks.vector_sink_f()
    reading = gr.top_block()
    reading.connect(source, blocks.head(gr.sizeof_float, 1), sink)
    reading.run()
    return float(sink.data()[0])
