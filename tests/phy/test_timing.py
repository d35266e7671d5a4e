"""The window's shift, for channels whose echoes are known."""

import numpy as np
import pytest

from bitload.phy import PROFILES
from bitload.phy.sync.timing import SymbolTiming
from bitload.phy.waveform.layout import layout_of

every_profile = pytest.mark.parametrize("name", ["ofdm64", "ofdm256"])


def shift_for(name, *delays_by_antenna, interferer=0):
    """Each delay is that of an echo of gain 1, in a window that starts where the prefix ends."""
    layout = layout_of(PROFILES[name])
    turns = -2j * np.pi * layout.carriers[:, None] / layout.profile.fft_len
    h = np.stack([np.exp(turns * delays).sum(axis=1) for delays in delays_by_antenna], axis=1)
    h[7] += interferer
    return SymbolTiming(layout, h.shape[1]).shift(h.reshape(1, -1).astype(np.complex64))


@every_profile
@pytest.mark.parametrize("delay", [-20, -1, 0, 5, 30])
def test_one_path_goes_to_the_middle_of_the_prefix(name, delay):
    assert shift_for(name, [delay]) == delay - PROFILES[name].cp_len // 2


@every_profile
@pytest.mark.parametrize("delays", [[[3, 13]], [[3], [13]], [[13], [8], [3]]], ids=str)
def test_the_echoes_of_all_antennas_are_centred_together(name, delays):
    assert shift_for(name, *delays) == 8 - PROFILES[name].cp_len // 2


@every_profile
def test_a_tone_on_one_carrier_does_not_move_the_window(name):
    assert shift_for(name, [5], interferer=30) == shift_for(name, [5])
