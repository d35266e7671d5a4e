"""USRPs, through gr-uhd."""

from bitload.node.radios.tuning import LENGTH_TAG, Radio, Tuning

# Above this, a B210 with two channels lowers its clock to the sample rate once the stream opens.
_MAX_TWO_CHANNEL_OFFSET_RATE = 7.68e6


def open_usrp(tuning: Tuning) -> Radio:
    from gnuradio import uhd

    arguments = device_arguments(tuning.device)
    channels = range(tuning.channels)
    stream = uhd.stream_args("fc32", channels=list(channels))
    if tuning.transmits:
        block = uhd.usrp_sink(arguments, stream, LENGTH_TAG if tuning.bursts else "")
    else:
        block = uhd.usrp_source(arguments, stream)
    block.set_samp_rate(tuning.sample_rate)  # first, since a B200 picks its clock to suit
    filter_hz = block.get_bandwidth_range(0).stop()
    offset_hz = lo_offset_hz(tuning.sample_rate, block.get_clock_rate(0), filter_hz)
    if tuning.channels > 1 and tuning.sample_rate > _MAX_TWO_CHANNEL_OFFSET_RATE:
        offset_hz = 0.0
    for channel in channels:
        block.set_center_freq(uhd.tune_request(tuning.frequency_hz, offset_hz), channel)
        tuning.confirm(block.get_center_freq(channel), block.get_samp_rate())
        if tuning.antenna:
            block.set_antenna(tuning.antenna_among(block.get_antennas(channel)), channel)

    def set_gain(gain_db: float) -> None:
        for channel in channels:
            block.set_gain(gain_db, channel)

    gains = block.get_gain_range(0)
    set_gain(tuning.gain_within(gains.start(), gains.stop()))
    return Radio([block], (gains.start(), gains.stop()), set_gain)


def device_arguments(device: str) -> str:
    """UHD's name for a unit. It finds a network USRP by address, and no serial has a dot."""
    if not device or "=" in device:
        return device
    return f"addr={device}" if "." in device else f"serial={device}"


def lo_offset_hz(sample_rate: float, clock_rate: float, filter_hz: float) -> float:
    """How far to move the local oscillator (LO), so that its leakage lies outside the band.

    The band must still fit the converters and the widest analogue filter. Where it would not, as
    on a B200 above 15.36 MS/s, the leakage stays on the DC carrier, which carries nothing.
    """
    room_hz = (min(clock_rate, filter_hz or clock_rate) - sample_rate) / 2
    return min(room_hz, sample_rate) if room_hz >= sample_rate / 2 else 0.0
