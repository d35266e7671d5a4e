"""Polls, reports, the round trip and half duplex, each alone."""

import tracemalloc

import pytest

from bitload.link.access.half_duplex import HalfDuplex
from bitload.link.peer.entropy import Entropy
from bitload.link.peer.session import Session
from bitload.link.polling import PollTracker
from bitload.link.reporting import ReportScheduler
from bitload.link.round_trip import RoundTrip
from bitload.phy import Header
from bitload.settings import Settings


def measured(*samples):
    round_trip = RoundTrip(symbol_len=1)
    for each in samples:
        round_trip.add(each)
    return round_trip


def test_the_time_out_follows_the_round_trip_and_covers_its_jitter():
    assert 10_000 < measured(*[10_000] * 50).timeout < 12_000
    jittery = measured(*[5_000, 15_000] * 25)
    assert jittery.mean == pytest.approx(10_000, rel=0.05)
    assert jittery.timeout > 15_000


def test_a_report_names_its_frame_as_numbers_wrap_and_an_older_one_is_ignored():
    polls = PollTracker(80)
    for frame in range(2**16 + 5):
        polls.sent(end=100 * frame, poll=True, power_share=1.0)
    assert polls.answered(2) == 2**16 + 2
    assert polls.answered(1) is None
    assert polls.answered(9) is None  # not sent yet
    polls.tick(100 * (2**16 + 2) + 700)
    assert polls.round_trip.mean == 700


def test_frames_before_the_one_reported_are_forgotten_and_later_ones_are_not():
    polls = PollTracker(80)
    for frame in range(100):
        polls.sent(end=100 * frame, poll=True, power_share=1 / (1 + frame))
    for frame in (90, 90, 97):
        assert polls.answered(frame) == frame
        assert polls.reported_power_share == 1 / (1 + frame)
        assert polls.answered(frame - 1) is None
    assert polls.last_end == 9900


def test_a_report_may_lag_by_thousands_of_frames_at_no_cost_in_memory():
    polls = PollTracker(80)
    assert polls.answered(2**16 - 1) is None  # nothing has been sent
    tracemalloc.start()
    try:
        for frame in range(20_000):
            polls.sent(end=100 * frame, poll=False, power_share=1 / (1 + frame))
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 100_000
    assert polls.answered(20_000 - 8193) is None
    assert polls.answered(20_000 - 8192) == 11_808
    assert polls.reported_power_share == 1 / 11_809


def test_a_receiver_with_no_news_reports_on_every_fourth_frame():
    reports, answered = ReportScheduler(), []
    for number in range(1, 13):
        age = number - (answered or [0])[-1]
        reports.hear(Header(1, 2, number, "1/2", False, 1, 1, 1, poll=True, report_age=age))
        if reports.is_overdue:
            answered.append(reports.answer())
    assert answered == [4, 8, 12]


def station(address, unanswered):
    """One that has just sent a frame."""
    polls = PollTracker(symbol_len=1)
    polls.round_trip, polls.unanswered = measured(*[1000] * 50), unanswered
    settings = Settings(address=address, peer=3 - address)
    end = HalfDuplex(settings, polls, Session(settings, Entropy(), polls), frame_samples=20_000)
    end.sent(0)
    return end


def may_send(end, now):
    return end.may_send(now, busy=False, is_answer=False, has_more=True)


def wait_after(address, unanswered):
    end = station(address, unanswered)
    return next(now for now in range(0, 10**6, 10) if may_send(end, now))


def test_half_duplex_backs_off_further_after_each_miss_and_differently_at_each_end():
    waits = [wait_after(1, unanswered) for unanswered in (1, 2, 3, 4, 9)]
    assert 1000 < waits[0] < waits[1] < waits[2] < waits[3] == waits[4]
    assert wait_after(2, 2) != waits[1]


@pytest.mark.parametrize(("address", "goes"), [(1, True), (2, False)])
def test_after_frames_cross_only_the_lower_address_goes(address, goes):
    end = station(address, 1)
    end.heard(crossed=True)
    assert may_send(end, 1) == goes
