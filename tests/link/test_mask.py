"""The spectrum under a mask, and what the mask costs."""

import numpy as np
import pytest
from scipy.signal import welch

from bitload import Modem, SpectralMask
from link.pairs import PIECE, Pair

PROFILES = ["ofdm64", "ofdm256", "ofdm1024", "audio", "audio-room"]
NOTCHES = [(0.11, 0.26), (-0.36, -0.22)]


def carrier_frequencies(profile):
    shape = Modem(profile).profile
    return np.array(shape.data_carriers) / shape.fft_len


def mask(form, profile, low, high):
    if form == "ranges":
        return SpectralMask([(low * 2e6, high * 2e6)], sample_rate=2e6)
    at = carrier_frequencies(profile)
    return np.where((at >= low) & (at <= high), 0.0, 1.0)


def loaded_spectra(profile, max_power, **air):
    """Frequencies, and each antenna's density in dB against the median one, of an adapted link."""
    pair = Pair({"channel": "rayleigh"} | air, length=600, profile=profile, max_power=max_power)
    pair.run(6e5)
    pair.flow.offer(pair.a, pair.now)
    samples = np.atleast_2d(pair.a.transmit(64 * PIECE))
    frequencies, density = welch(samples + 0j, nperseg=1024, detrend=False, return_onesided=False)
    return frequencies, 10 * np.log10(density / np.median(density, axis=1, keepdims=True))


@pytest.mark.parametrize("form", ["ranges", "carriers"])
@pytest.mark.parametrize(
    ("profile", "notch"),
    [(name, notch) for name in PROFILES for notch in NOTCHES if notch[0] > 0 or "ofdm" in name],
)
def test_a_notch_is_30_db_deep(profile, notch, form):
    low, high = notch
    at, density_db = loaded_spectra(profile, mask(form, profile, low, high), channel="awgn")
    assert density_db[:, (at > low + 0.04) & (at < high - 0.04)].max() < -30


def test_a_notch_holds_on_every_antenna():
    at, density_db = loaded_spectra("ofdm64", SpectralMask([NOTCHES[0]]), mimo=(3, 3))
    assert len(density_db) == 3
    assert density_db[:, (at > 0.15) & (at < 0.22)].max() < -30


@pytest.mark.parametrize("profile", PROFILES[:3])
def test_a_mask_with_no_notch_cleans_the_guard_bands(profile):
    at, density_db = loaded_spectra(profile, SpectralMask(), channel="awgn")
    edge = abs(carrier_frequencies(profile)).max()
    assert density_db[:, abs(at) > edge + 0.04].max() < -30


@pytest.mark.parametrize("profile", PROFILES[:3])
@pytest.mark.parametrize(("form", "notch"), zip(["ranges", "carriers"], NOTCHES, strict=True))
def test_each_carrier_that_is_left_keeps_most_of_its_goodput(profile, form, notch):
    def goodput(max_power):
        pair = Pair({"channel": "awgn"}, profile=profile, max_power=max_power)
        pair.run(6e5)
        return pair.settled(1.5e6)

    share_left = mask("carriers", profile, *notch).mean()
    assert goodput(mask(form, profile, *notch)) >= 0.8 * share_left * goodput(None)
