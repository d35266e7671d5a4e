"""Frames and feedback with good CRCs and hostile content. fuzz/ runs the same checks."""

import functools
import gc
import itertools
import random
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from bitload import Modem
from bitload.coding.codes import CODES
from bitload.coding.effective_snr import required_snr
from bitload.link import Link
from bitload.phy import PROFILES, Estimate, Frame, Header, Receiver, Reception, Table, Transmitter
from bitload.settings import Settings
from untrusted.forgery import Choices
from untrusted.keyed_victim import KEYED_SETTINGS, KeyedVictim
from untrusted.parsers import CHECKS
from untrusted.victim import NOTCHED, SETTINGS, Victim, assert_within_level_and_mask

pytestmark = pytest.mark.filterwarnings("error")


def story(seed):
    return Choices(random.Random(seed).randbytes(1000))


@pytest.mark.parametrize("check", CHECKS)
def test_a_parser_refuses_its_bytes_or_gives_something_sound(check):
    accepted = sum(check(random.Random(seed).randbytes(100)) for seed in range(500))
    assert 50 < accepted < 450


@pytest.mark.parametrize("case", range(len(SETTINGS)))
def test_forgeries_neither_crash_a_modem_nor_make_it_loud(case):
    victim = Victim(SETTINGS[case])
    for step in range(100):
        victim.step(story(1000 * case + step))
    assert victim.reached["delivered"] and victim.modem.stats["reports_heard"]


@pytest.mark.parametrize("case", range(len(KEYED_SETTINGS)))
def test_with_a_key_no_forgery_is_believed_and_the_true_link_goes_on(case):
    victim = KeyedVictim(KEYED_SETTINGS[case])
    for step in range(60):
        victim.step(story(1000 * case + step))
    assert victim.modem.stats["refused_messages"] > 20
    repaired = [] if "broadcast" in KEYED_SETTINGS[case] else [b"jammed"]
    assert victim.talk_again() == [*repaired, b"last"]


def test_a_faint_frame_after_a_huge_one_leaves_the_snr_finite():
    """The average remembers a little of the huge frame, and is divided by the faint one's noise."""
    modem = Modem(address=2, peer=1)
    for number, (gain, noise) in enumerate([(1e15, 1e24), (1e-12, 1e-30)]):
        header = Header(1, 2, number, "1/2", False, 1, 10, 1, poll=True)
        estimate = Estimate(np.full(48, gain, np.complex64), np.full(48, noise, np.float32), 1e-6)
        modem._link.hear(Reception(header, [b"\x80\1\0\0\x10data"], estimate))
        assert modem.receive([]) == []


def empty_the_bounded_caches():
    """How full they are depends on the tests that ran before. Unbounded ones must still show."""
    cache_type = type(functools.lru_cache(print))
    for cache in [each for each in gc.get_objects() if type(each) is cache_type]:
        if cache.cache_info().maxsize and str(cache.__module__).startswith("bitload"):
            cache.cache_clear()


def test_memory_stays_flat_under_forgeries():
    for code, size, power in itertools.product(CODES.values(), range(1, 16), range(4, 12)):
        required_snr(code, size, 2**power)  # each curve is worked out once, when first needed

    def held_after(steps):
        for step in steps:
            victim.step(story(step))
        for count in [2**18] * 9 + [100] * 3:  # ends any frame, whose samples are held till then
            victim.modem.receive(np.zeros(count, np.complex64))
        victim.modem.transmit(2**21)
        empty_the_bounded_caches()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    empty_the_bounded_caches()  # or the first reading would miss what the victim took from them
    tracemalloc.start()
    try:
        victim = Victim({"reliable": True})
        warm = held_after(range(300))
        growth = held_after(range(300, 600)) - warm
    finally:
        tracemalloc.stop()
    assert growth < 2e6
    assert victim.reached["sent under a forged table"] and victim.reached["announced a table"]


@pytest.mark.parametrize(
    ("settings", "fault"),
    [({"level": 0.17}, "over the level"), ({"max_power": NOTCHED}, "outside the mask")],
)
def test_the_judge_of_samples_notices_a_loud_frame(settings, fault):
    samples = Transmitter().modulate(Frame([np.arange(500).tobytes()], Table.uniform(2, 48)))
    with pytest.raises(AssertionError, match=fault):
        assert_within_level_and_mask(samples, PROFILES["ofdm64"], settings)


@pytest.mark.parametrize("field", ["error", "motion", "information_kept"])
def test_an_estimate_that_overflowed_teaches_the_link_nothing(field):
    sender, link = Modem(address=1, peer=2), Link(Settings(address=2, peer=1))
    sender.send(b"hello")
    [reception] = Receiver().receive(sender.transmit(4000))
    junk = replace(reception, estimate=replace(reception.estimate, **{field: np.nan}))
    assert link.hear(junk) == [b"hello"]
    assert link.stats["forecast_uniform"] == 0
    link.hear(reception)
    assert link.stats["forecast_uniform"] > 4
