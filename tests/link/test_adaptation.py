"""The parts of link adaptation, each with no PHY under it."""

import numpy as np
import pytest

from bitload.coding import code_named
from bitload.link.adaptation.csi import CsiTracker
from bitload.link.adaptation.forecast import Demand, forecaster_for
from bitload.link.adaptation.mcs_selection import McsSelector
from bitload.link.adaptation.outer_loop import OuterLoopLinkAdaptation
from bitload.link.adaptation.rate_control import RateControl
from bitload.link.adaptation.traffic import Traffic
from bitload.link.messages import LinkFeedback, LoadedMcs
from bitload.link.polling import PollTracker
from bitload.phy import Estimate, Header, Reception, Table
from bitload.settings import Settings

LOADED = Table.quantise([2, 6] * 24, np.ones(48))


def header(number=0, count=1, symbols=10):
    return Header(1, 2, number, "1/2", False, 2, symbols, count, poll=True, report_age=1)


def estimate(h, error=0.0):
    return Estimate(np.complex64(h), np.ones(48, np.float32), error)


def flat(snr_db):
    return np.full(48, 10 ** (snr_db / 10), np.float32)


def test_csi_averages_noise_away_and_follows_a_jump_at_once():
    rng, csi = np.random.default_rng(0), CsiTracker(Settings().profile)
    for number in range(40):
        noise = rng.normal(0, 0.5**0.5, (48, 2)) @ [1, 1j]
        csi.update(header(number), estimate(10 + noise, error=0.01))
    assert np.std(np.sqrt(csi.snr)) < 0.3  # one frame's is 0.7
    assert csi.staleness < 1e-3
    csi.update(header(40), estimate(np.full(48, 3.0), error=0.01))
    assert csi.mean_snr == pytest.approx(9, rel=0.1)


@pytest.mark.parametrize("target", [0.01, 0.1])
def test_olla_finds_the_offset_that_meets_its_target(target):
    rng, olla = np.random.default_rng(0), OuterLoopLinkAdaptation()
    olla.configure(target, user_margin_db=0)
    losses = []
    for _ in range(10_000):
        per = min(10 ** (3 - olla.offset_db), 1)  # a decade a decibel, from 3 dB
        losses.append(rng.binomial(4, per) / 4)
        olla.update(4, losses[-1], forecast_per=target)
    assert 0.6 * target < np.mean(losses[1000:]) < target


def test_olla_does_not_wind_up_on_losses_that_were_forecast():
    olla = OuterLoopLinkAdaptation()
    for _ in range(100):
        olla.update(4, observed_per=1.0, forecast_per=1.0)
    assert olla.offset_db == 0


@pytest.mark.parametrize(("user_margin_db", "floor_db"), [(0, -1), (2, 0)])
def test_olla_never_eats_a_users_margin(user_margin_db, floor_db):
    olla = OuterLoopLinkAdaptation()
    olla.configure(None, user_margin_db)
    for _ in range(1000):
        olla.update(4, observed_per=0.0, forecast_per=0.03)
    assert olla.offset_db == floor_db


def test_the_forecast_rises_with_the_snr_and_stays_under_capacity():
    settings = Settings()
    forecaster = forecaster_for(settings.codes, settings.bits)
    snrs_db = np.arange(2, 30)
    best = [forecaster.best_uniform(flat(x), 0, settings.bits, Demand(8000)) for x in snrs_db]
    goodput = np.array([forecast.goodput / 48 for _, forecast in best])
    capacity = np.log2(1 + 10 ** (snrs_db / 10))
    assert np.all(np.diff(goodput) >= 0)
    assert np.all((0.3 * capacity < goodput) & (goodput < capacity))


def test_faded_carriers_lose_payloads_though_the_mean_snr_is_the_same():
    code, table = code_named("3/4"), Table.uniform(4, 48)
    forecaster = forecaster_for((code,), (4,))
    faded = flat(15) * np.float32([0.01] * 12 + [1.33] * 36)
    assert forecaster.per(flat(15), 0, table, code, 8000) < 0.01
    assert forecaster.per(faded, 0, table, code, 8000) > 0.9


def selector_on(snr):
    selector = McsSelector(Settings(fec="3/4"))
    for number in range(3):
        selector.hear(Reception(header(number), [], estimate(np.sqrt(snr))), payloads=0)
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
