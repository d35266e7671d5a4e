"""The parts of link adaptation, each with no PHY under it."""

from types import SimpleNamespace

import numpy as np
import pytest

from bitload.coding import code_named
from bitload.link.adaptation.csi import CsiTracker
from bitload.link.adaptation.forecast import Demand, GoodputModel
from bitload.link.adaptation.mcs_selection import McsSelector
from bitload.link.adaptation.outer_loop import OuterLoop
from bitload.link.adaptation.predictor import ChannelPredictor
from bitload.link.adaptation.rate_control import RateControl
from bitload.link.adaptation.traffic import Traffic
from bitload.link.messages import LinkFeedback, LoadedMcs
from bitload.link.polling import PollTracker
from bitload.phy import PROFILES, Estimate, Header, Reception, Table
from bitload.settings import Settings

CARRIERS = np.array(Settings().profile.data_carriers)
LOADED = Table.quantise([2, 6] * 24, np.ones(48))


def header(number=0, count=1, symbols=10):
    return Header(1, 2, number, "1/2", False, 2, symbols, count, poll=True, report_age=1)


def estimate(h, error=0.0):
    return Estimate(np.complex64(h), np.ones(48, np.float32), error)


def flat(snr_db):
    return np.full(48, 10 ** (snr_db / 10), np.float32)


def test_csi_averages_noise_away_and_follows_a_jump_at_once():
    rng, csi = np.random.default_rng(0), CsiTracker(Settings().profile, ChannelPredictor(CARRIERS))
    for number in range(40):
        noise = rng.normal(0, 0.5**0.5, (48, 2)) @ [1, 1j]
        csi.update(300 * number, estimate(10 + noise, error=0.01), antennas=1)
    outlook = csi.outlook(300 * 41, 300)
    assert np.std(np.sqrt(outlook.view.mode_snr)) < 0.3  # one frame's is 0.7
    assert outlook.error < 0.005  # one frame's is 0.01
    csi.update(300 * 40, estimate(np.full(48, 3.0), error=0.01), antennas=1)
    assert csi.outlook(300 * 41, 0).view.mode_snr.mean() == pytest.approx(9 / 1.09, rel=0.1)


def fading(rng, frequencies):
    """Six paths, each a sum of rays with these Doppler shifts: the response at any time."""
    gains = rng.normal(size=(6, len(frequencies), 2)) @ [1, 1j] / np.sqrt(12 * len(frequencies))
    shifts = np.array([rng.permutation(frequencies) for _ in range(6)])
    by_delay = np.exp(-2j * np.pi * np.outer(CARRIERS, np.arange(6)) / 64)
    return lambda time: by_delay @ (gains * np.exp(2j * np.pi * shifts * time)).sum(axis=1)


SPECTRA = {
    "clarke": lambda rng: np.cos(rng.uniform(0, np.pi, 30)),
    "gaussian": lambda rng: rng.normal(0, 0.45, 30),
    "one-sided, with a still path": lambda rng: np.r_[np.zeros(15), rng.uniform(0.3, 1.2, 15)],
}


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_the_predictor_learns_any_doppler_spectrum_and_knows_its_error(spectrum):
    rng, predictor = np.random.default_rng(1), ChannelPredictor(CARRIERS)
    channel, now, rows = fading(rng, 7e-4 * SPECTRA[spectrum](rng)), 0.0, []
    for _ in range(250):
        now += rng.uniform(30, 90)
        frames_own = np.exp(1j * (rng.uniform(0, 7) + rng.uniform(-0.2, 0.2) * CARRIERS))
        heard = channel(now) * frames_own + rng.normal(0, 0.01, (48, 2)) @ [1, 1j]
        predictor.update([now], np.complex64([heard]), error=2e-4)
        prediction, true = predictor.predict(now + 150), abs(channel(now + 150))
        errors = [np.mean((abs(h) - true) ** 2) for h in (heard, prediction.h)]
        rows.append([*errors, prediction.error * prediction.power])
    stale, predicted, stated = np.mean(rows[50:], axis=0)
    assert predicted < stale / 4
    assert stated / 5 < 2 * predicted < 2 * stated  # half of an error is in the amplitude


def test_loading_fades_out_as_the_prediction_does():
    rng, csi = np.random.default_rng(2), CsiTracker(Settings().profile, ChannelPredictor(CARRIERS))
    channel = fading(rng, 1e-3 * SPECTRA["clarke"](rng))
    for now in range(0, 8000, 80):
        csi.update(now, estimate(10 * channel(now), error=1e-3), antennas=1)
    outlooks = [csi.outlook(now + ahead, 0) for ahead in (0, 200, 400, 20_000)]
    assert np.all(np.diff([outlook.error for outlook in outlooks]) > 0)
    ripple_db = [np.std(10 * np.log10(outlook.view.mode_snr)) for outlook in outlooks]
    assert ripple_db[0] > 3 > 1 > ripple_db[-1]


@pytest.mark.parametrize("target", [0.01, 0.1])
def test_olla_finds_the_offset_that_meets_its_target(target):
    rng, olla = np.random.default_rng(0), OuterLoop()
    olla.configure(target, user_margin_db=0)
    losses = []
    for _ in range(10_000):
        per = min(10 ** (3 - olla.offset_db), 1)  # a decade a decibel, from 3 dB
        losses.append(rng.binomial(4, per) / 4)
        olla.update(4, losses[-1], forecast=target)
    assert 0.6 * target < np.mean(losses[1000:]) < target


def test_olla_does_not_wind_up_on_losses_that_were_forecast():
    olla = OuterLoop()
    for _ in range(100):
        olla.update(4, observed=1.0, forecast=1.0)
    assert olla.offset_db == 0


@pytest.mark.parametrize(("user_margin_db", "floor_db"), [(0, -1.5), (2, 0)])
def test_olla_never_eats_a_users_margin(user_margin_db, floor_db):
    olla = OuterLoop()
    olla.configure(None, user_margin_db)
    for _ in range(1000):
        olla.update(4, observed=0.0, forecast=0.03)
    assert olla.offset_db == floor_db


def test_olla_backs_off_fast_when_nothing_arrives_and_comes_back():
    olla = OuterLoop()
    for _ in range(20):
        olla.update(1, observed=1.0, forecast=0.03)
    assert olla.offset_db > 15
    for _ in range(100):
        olla.update(1, observed=0.0, forecast=0.0)
    assert olla.offset_db < 1


def test_the_forecast_rises_with_the_snr_and_stays_under_capacity():
    settings = Settings()
    forecaster = GoodputModel(settings.codes, settings.bits)
    snrs_db = np.arange(2, 30)
    best = [forecaster.best_uniform(flat(x), 0, settings.bits, Demand(8000)) for x in snrs_db]
    goodput = np.array([forecast.goodput / 48 for _, forecast in best])
    capacity = np.log2(1 + 10 ** (snrs_db / 10))
    assert np.all(np.diff(goodput) >= 0)
    assert np.all((0.3 * capacity < goodput) & (goodput < capacity))


def test_faded_carriers_lose_payloads_though_the_mean_snr_is_the_same():
    code, table = code_named("3/4"), Table.uniform(4, 48)
    forecaster = GoodputModel((code,), (4,))
    faded = flat(15) * np.float32([0.01] * 12 + [1.33] * 36)
    assert forecaster.failure_rate(flat(15), 0, table, code, Demand(8000)) < 0.01
    assert forecaster.failure_rate(faded, 0, table, code, Demand(8000)) > 0.9


def selector_on(snr):
    selector = McsSelector(Settings(fec="3/4"))
    for number in range(8):
        selector.hear(
            Reception(header(number, symbols=300), [], estimate(np.sqrt(snr))), payloads=0
        )
    return selector


def test_a_loaded_table_is_reported_only_where_it_beats_the_uniform_one():
    selective = selector_on(np.float32([12, 300] * 24))
    assert len(selective.take_requests()) == 1
    selective.offer(LOADED.bits, LOADED.gain)
    assert selective.report().loaded == LoadedMcs("3/4", LOADED.id, LOADED)
    even = selector_on(flat(25))
    even.offer(LOADED.bits, LOADED.gain)
    assert even.report().loaded is None


def test_traffic_counts_by_the_byte():
    traffic, payloads = Traffic(), [bytes(2)] * 9 + [bytes(3992)]
    for _ in range(50):
        lost = traffic.update(Reception(header(count=10), payloads, None), Table.uniform(2, 48))
    assert lost == 0
    assert traffic.payload_bits == pytest.approx(8 * 4000, rel=0.03)


def test_rate_control_falls_back_in_two_steps_when_polls_go_unanswered():
    polls = PollTracker(80)
    control = RateControl(Settings(), polls)
    control.hear(LinkFeedback(4, "2/3", LoadedMcs("3/4", LOADED.id, LOADED)))
    used = []
    for now in range(0, 40 * 25_000, 25_000):
        mcs = control.data_mcs(now)
        used.append((mcs.table, mcs.code.name))
        polls.sent(now + 25_000, poll=True, power_share=1.0)
    uniform, weakest = (Table.uniform(4, 48), "2/3"), (Table.uniform(1, 48), "1/2")
    assert used == [(LOADED, "3/4")] * 13 + [uniform] * 16 + [weakest] * 11
    assert control.fallbacks == 2


@pytest.mark.parametrize(
    ("was_reported", "uniform_lead", "stays_loaded"),
    [(False, 1.005, False), (True, 1.005, True), (True, 1.015, False)],
)
def test_a_loaded_table_in_use_yields_only_to_a_clear_lead(
    was_reported, uniform_lead, stays_loaded
):
    selector = selector_on(np.float32([12, 300] * 24))
    selector.offer(LOADED.bits, LOADED.gain)
    if was_reported:
        assert selector.report().loaded
    selector._uniform = selector._uniform._replace(goodput=uniform_lead * selector._loaded.goodput)
    assert bool(selector.report().loaded) == stays_loaded


def test_a_noisy_carriers_estimation_error_is_not_charged_to_the_quiet_ones():
    noise = np.repeat(np.float32([1e-1, 1e-5]), 24)
    h = np.sqrt(100 * noise).astype(np.complex64)
    estimate = SimpleNamespace(
        h=h, noise=noise, snr=np.full(48, 100.0), error=1e-3, readings=None, channel=None
    )
    tracker = CsiTracker(PROFILES["ofdm64"], ChannelPredictor())
    for frame in range(20):
        tracker.update(300 * frame, estimate, 1)
    assert tracker.outlook(6000, 0).view.mode_snr.min() > 75
