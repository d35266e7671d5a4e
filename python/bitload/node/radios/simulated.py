"""`--radio zmq`: samples over ZeroMQ, through a simulated channel that also sets the pace."""

from typing import Any

from bitload.node.radios.tuning import Radio, Tuning

_GAIN_RANGE_DB = (0, 30)


def open_zmq(tuning: Tuning) -> Radio:
    """`device` is the endpoint. Given a gain, it also has an amplifier and a converter's limits."""
    from bitload.blocks.channel import channel
    from bitload.node.sockets import SampleSink, SampleSource
    from gnuradio import blocks

    amplifier = blocks.multiply_const_cc(1)

    def set_gain(gain_db: float) -> None:
        amplifier.set_k(10 ** (gain_db / 20))

    front_end = []
    if tuning.gain_db is not None:
        set_gain(tuning.gain_within(*_GAIN_RANGE_DB))
        front_end = [amplifier] if tuning.transmits else [amplifier, _converter()]
    if tuning.transmits:
        air = channel(sample_rate=tuning.sample_rate, realtime=True, **tuning.simulation)
        peer_antennas = air.output_signature().min_streams()
        chain = [*front_end, air, SampleSink(tuning.device, peer_antennas)]
    else:
        chain = [SampleSource(tuning.device, tuning.channels), *front_end]
    return Radio(chain, _GAIN_RANGE_DB, set_gain)


def _converter() -> Any:
    """Clips I and Q at 1."""
    from gnuradio import analog, blocks, gr

    samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
    converter = gr.hier_block2("converter", samples, samples)
    split = blocks.complex_to_float()
    join = blocks.float_to_complex()
    converter.connect(converter, split)
    for part in range(2):
        converter.connect((split, part), analog.rail_ff(-1, 1), (join, part))
    converter.connect(join, converter)
    return converter
