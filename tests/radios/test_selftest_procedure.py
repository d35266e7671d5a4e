"""How a self-test ends with its peer, whose probes follow a script."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

from bitload.node.selftest import procedure
from bitload.node.selftest.measurement import Capture, Measurement
from bitload.node.selftest.probe import Probe, Prober
from bitload.phy import PROFILES
from bitload.phy.front_end.levels import Level

PATIENCE_S = 60
SWEEP = [Probe(tx_gain_db=0, step=step) for step in (1, 2, 3)]
ADVISING = SWEEP[-1]._replace(advice_db=6)
SETTLED = ADVISING._replace(settled=True)
DONE = {"done": True, "delay_s": 0.5}


class ScriptedBench:
    """Each capture takes a second and holds the script's next probe. It is the clock too."""

    def __init__(self, script):
        self.prober = Prober(PROFILES["ofdm64"], 0.2, address=1, peer=2)
        self.transmitter = self.receiver = SimpleNamespace(set_gain=float, buffer_samples=0)
        self.sent = Probe()
        self.now_s = 0.0
        self._probes = itertools.chain(script, itertools.repeat(script[-1]))

    def announce(self, **fields):
        self.sent = self.sent._replace(**fields)

    def capture(self, count, skip):
        self.sleep(1)
        return Capture(np.zeros(1, "c8"), np.zeros((0, 2)))

    def measure(self, capture, prober):
        level = Level(-20, -80, 0.4, 0, saturated=False)
        return Measurement(level, 1, probes=[next(self._probes)], snr=np.ones(1), delay_s=0.25)

    def monotonic(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


@pytest.fixture
def run(monkeypatch):
    def run(*after_the_sweep):
        bench = ScriptedBench([*SWEEP, *after_the_sweep])
        monkeypatch.setattr(procedure, "measure", bench.measure)
        monkeypatch.setattr(procedure, "time", bench)
        test = procedure.Procedure(
            bench,
            sample_rate=1e6,
            tx_gains_db=[0, 6],
            rx_gains_db=[0],
            patience_s=PATIENCE_S,
            on_step=lambda step: None,
        )
        return test.run(), bench

    return run


@pytest.mark.parametrize(
    "script",
    [
        [ADVISING, SETTLED, SETTLED, SETTLED._replace(**DONE)],
        [ADVISING._replace(**DONE), ADVISING._replace(**DONE), SETTLED._replace(**DONE)],
    ],
    ids=["settled first", "done first"],
)
def test_both_ends_finish_in_whichever_order_the_peer_does(run, script):
    outcome, bench = run(*script)
    assert (outcome.tx_gain_db, outcome.round_trip_s) == (6, 0.75)
    assert (bench.sent.settled, bench.sent.done, bench.sent.delay_s) == (True, True, 0.25)
    assert bench.now_s < PATIENCE_S


def test_a_peer_that_could_use_no_gain_gets_the_least_and_is_not_waited_for(run):
    outcome, bench = run(SWEEP[-1]._replace(advice_db=-math.inf, done=True))
    assert (outcome.tx_gain_db, outcome.long) == (0, None)
    assert bench.now_s < PATIENCE_S


def test_a_peer_that_never_settles_is_waited_for_no_longer_than_asked(run):
    outcome, bench = run(ADVISING)
    assert outcome.long is None
    assert PATIENCE_S < bench.now_s < PATIENCE_S + 10
