"""The closed loop's timing and its counts."""

import numpy as np
import pytest

from bitload import Modem
from bitload.simulation import Simulation, Traffic, deaf_while_sending

FIXED = {"reliable": False, "method": "fixed", "bits": [4], "fec": "1/2"}
CLEAN = {"channel": "awgn", "snr_db": 30}


def tapped(simulation, index=0):
    """A list that fills with what one end sends."""
    tape, channel = [], simulation.channels[index]
    simulation.channels[index] = lambda samples: tape.append(samples.copy()) or channel(samples)
    return tape


@pytest.mark.parametrize(("delay", "steps"), [(4096, 4), (40_000, 4), (3000, 1)])
def test_an_answer_starts_within_a_step_of_one_feedback_delay_after_its_cause(delay, steps):
    simulation = Simulation.of_link(
        {"reliable": False}, CLEAN, feedback_delay_samples=delay, steps_per_delay=steps
    )
    simulation.traffic[0] = Traffic(300, count=1)
    there, back = tapped(simulation, 0), tapped(simulation, 1)
    simulation.run(3 * delay + 10_000)
    frame_end = np.flatnonzero(np.concatenate(there))[-1]
    answer = np.flatnonzero(np.concatenate(back))[0]
    assert delay - delay / steps <= answer - frame_end <= delay
    assert simulation.traffic[0].delays_samples == [answer]


def test_paced_traffic_goes_both_ways_and_each_payload_has_its_delay():
    simulation = Simulation.of_link(FIXED, CLEAN)
    simulation.traffic = [
        Traffic(100, interval_samples=10_000),
        Traffic(lambda number: 50 + number, count=7, interval_samples=2500.5),
    ]
    outcome = simulation.run(205_000)
    assert outcome.delivered == [20, 7]
    assert simulation.traffic[1].delivered_bytes == sum(range(50, 57))
    airtime = outcome.airtime[0] * outcome.samples / 21
    for delay in simulation.traffic[0].delays_samples:
        assert airtime + 3072 <= delay <= airtime + 4096 + 1024


def test_a_pace_that_the_link_cannot_keep_shows_as_a_growing_delay():
    simulation = Simulation.of_link(FIXED, CLEAN)
    traffic = simulation.traffic[0] = Traffic(1000, interval_samples=500)
    simulation.run(3e6)
    assert traffic.numbers == list(range(traffic.delivered))
    assert traffic.delays_samples[-1] == pytest.approx(3e6 - 500 * traffic.delivered, abs=5e4)
    assert simulation.ends[0].stats["queue_drops"] == 0


def test_a_run_to_the_end_counts_every_frame_that_began_in_time_and_no_other():
    alone = Modem(**FIXED)
    while alone.send(bytes(700)):
        pass
    stream = alone.transmit(100_000)
    payloads = alone.stats["sent"]
    simulation = Simulation.of_link(FIXED, CLEAN)
    simulation.traffic[0] = Traffic(700)
    tape = tapped(simulation)
    outcome = simulation.run_to_end(len(stream))
    assert outcome.delivered == [payloads, 0]
    assert outcome.samples == len(np.trim_zeros(np.concatenate(tape), "b")) > len(stream)
    assert outcome.goodput[0] == pytest.approx(payloads * 5600 / 48 / (outcome.samples / 80))


def test_damaged_and_repeated_payloads_are_told_from_good_ones():
    traffic = Traffic(20, count=3)
    traffic.offer(Modem(), now=0)
    first, second, unsent = (traffic.payload(number) for number in (0, 1, 3))
    for payload in second, first, second, first[:-1], unsent, b"x":
        traffic.take(payload, now=9)
    assert (traffic.numbers, traffic.out_of_order, traffic.corrupt) == ([1, 0, 1], 2, 3)


def test_ends_that_are_deaf_while_they_send_hear_nothing_of_a_flood_both_ways():
    def delivered(mix):
        flows = Traffic(), Traffic()
        return Simulation.of_link(FIXED, CLEAN, traffic=flows, mix=mix).run(1e5).delivered

    assert min(delivered(None)) > 5
    assert delivered(deaf_while_sending) == [0, 0]
