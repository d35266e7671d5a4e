import numpy as np
import pytest

from bitload.phy import PROFILES
from bitload.phy.sync.autocorrelation import Autocorrelator

SAMPLES = np.random.default_rng(0).normal(size=20_000).astype(np.float32).view(np.complex64)


@pytest.mark.parametrize("profile", ["ofdm64", "ofdm256"])
def test_a_part_of_a_stretch_is_what_its_own_samples_would_give(profile):
    correlate = Autocorrelator(PROFILES[profile], whiten=True)
    skipped = 5 * correlate.step
    part = correlate([SAMPLES], 100).part(100 + skipped, 10_100)
    own = correlate([SAMPLES[skipped:]], 100 + skipped)
    assert (part.start, part.end) == (own.start, own.end) == (100 + skipped, 10_100)
    assert np.array_equal(part.lagged, own.lagged)
    assert np.array_equal(part.energy, own.energy)


@pytest.mark.parametrize(("start", "least_end"), [(92, 5000), (101, 5000), (108, 10_101)])
def test_a_stretch_has_no_part_before_it_between_its_positions_or_past_its_end(start, least_end):
    stretch = Autocorrelator(PROFILES["ofdm64"], whiten=False)([SAMPLES], 100)
    assert stretch.part(start, least_end) is None


@pytest.mark.parametrize("length", [1000, 10_000])
def test_whitening_takes_25_db_off_a_strong_tone(length):
    tone = 100 * np.exp(0.7j * np.arange(length))
    samples = (SAMPLES[:length] + tone).astype(np.complex64)
    plain, whitened = (
        Autocorrelator(PROFILES["ofdm64"], whiten=whiten)([samples], 0).energy.mean()
        for whiten in (False, True)
    )
    assert whitened < plain * 10**-2.5


@pytest.mark.parametrize(("tone_db", "is_whitened"), [(-5, False), (1, True)])
def test_only_a_tone_about_as_strong_as_all_else_is_whitened(tone_db, is_whitened):
    tone = np.sqrt(2) * 10 ** (tone_db / 20) * np.exp(0.7j * np.arange(len(SAMPLES)))
    samples = (SAMPLES + tone).astype(np.complex64)
    plain, whitened = (
        Autocorrelator(PROFILES["ofdm64"], whiten=whiten)([samples], 0).energy.mean()
        for whiten in (False, True)
    )
    assert (whitened < 0.8 * plain) if is_whitened else (whitened == plain)
