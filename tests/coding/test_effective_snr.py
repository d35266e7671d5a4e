"""The tabulated error curves, against the codes' own models."""

import tracemalloc

import numpy as np
import pytest

from bitload.coding import code_named, codes_for
from bitload.coding.effective_snr import EffectiveSnrMapping
from bitload.coding.ldpc import Ldpc

LENGTHS = [2**power for power in range(4, 12)]
LEAST_METRIC = np.exp(-32)  # where the tables end


@pytest.mark.parametrize("erased", [0, 0.05, 0.4])
@pytest.mark.parametrize("length", [16, 256, 2048])
@pytest.mark.parametrize("name", ["ldpc-1/5", "ldpc-2/3", "ldpc-11/12", "1/2", "5/6", "none"])
def test_a_flat_channel_s_ber_is_the_code_s_own(name, length, erased):
    """The tables are coarse, so the model is bracketed: by 0.1 dB, and by 1% of the metric."""
    code = code_named(name)
    mapping = EffectiveSnrMapping([code], [4], length, erased)
    for snr_db in np.arange(-10, 45, 0.5):
        metric = code.bit_metric(4, 10 ** ((snr_db + np.array([0.1, -0.1])) / 10))
        metric = (erased + (1 - erased) * np.maximum(metric, LEAST_METRIC)) * [0.99, 1.01]
        least, most = code.ber_of_body(np.minimum(metric, 1), length)
        (ber,) = mapping.uniform_ber(np.float32([10 ** (snr_db / 10)] * 3), 0)[4]
        assert least - 1e-30 <= ber <= most, snr_db


def test_meeting_every_length_of_body_takes_little_memory():
    """A link may first meet a length after hours, and its memory should not jump then."""
    uncached = [Ldpc(code.number, code.name.removeprefix("ldpc-")) for code in codes_for("ldpc")]
    EffectiveSnrMapping(uncached, [2], LENGTHS[-1])
    tracemalloc.start()
    try:
        for length in LENGTHS:
            EffectiveSnrMapping(uncached, [2], length)
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 1e6
