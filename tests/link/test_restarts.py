"""A seeded search over restarts. `BITLOAD_RESTART_SEEDS=2000` makes it a long one."""

import os

import numpy as np
import pytest

from bitload import Modem
from bitload.simulation import Simulation, Traffic

SEEDS = int(os.environ.get("BITLOAD_RESTART_SEEDS", 90))
PAYLOADS = 40


class Life:
    """One run of one end. Every life starts with the same payload, as a program's would."""

    def __init__(self, address, number, settings):
        self.modem = Modem(address=address, peer=3 - address, reliable=True, **settings)
        self.name = bytes([address, number])
        self.received = []
        for payload in [b"hello", *self.payloads]:
            assert self.modem.send(payload)

    @property
    def payloads(self):
        return [self.name + bytes([n]) for n in range(PAYLOADS)]

    @property
    def acknowledged(self):
        stats = self.modem.stats
        return self.payloads[: max(PAYLOADS - stats["queued"] - stats["unacknowledged"], 0)]


class Trial(Simulation):
    """Two ends with no noise between them, so that nothing sets two lives apart by chance."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.settings = [{}, {"duplex": "half"}, {"feedback": "pdu"}][seed % 3]
        one_way = int(10 ** rng.uniform(3.5, 5.7))
        step_samples = max(one_way // 8, 2048)
        self.delay_steps = one_way // step_samples
        self.loss = rng.choice([0, 0.02])
        self.lives = [[Life(address, 0, self.settings)] for address in (1, 2)]
        self.pdus = []
        super().__init__(
            [lives[0].modem for lives in self.lives],
            [lambda samples: samples * (rng.random() >= self.loss)] * 2,
            [Traffic(count=0), Traffic(count=0)],  # each life brings its own
            feedback_delay_samples=(self.delay_steps + 1) * step_samples,
            steps_per_delay=self.delay_steps + 1,
        )

    def restart(self, end):
        self.lives[end].append(Life(end + 1, len(self.lives[end]), self.settings))
        self.ends[end] = self.lives[end][-1].modem

    def step(self):
        for lives, payloads in zip(self.lives, super().step(), strict=True):
            lives[-1].received += payloads
        for _, end, pdu in (each for each in self.pdus if each[0] == self.now):
            self.ends[end].give_feedback(pdu)

    def carry_feedback(self, pdus, destination):
        for pdu in pdus:
            if self.rng.random() >= 10 * self.loss:
                due = self.now + self.step_samples * self.rng.integers(2 * self.delay_steps + 1)
                self.pdus.append((due, self.ends.index(destination), pdu))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_an_acknowledgement_covers_only_what_it_was_made_for(seed):
    trial = Trial(seed)
    gap = trial.rng.integers(1, 5 * trial.delay_steps + 4)
    for _ in range(trial.rng.integers(1, 4)):
        for _ in range(gap):
            trial.step()
        for end in [[0], [0], [1], [0, 1]][trial.rng.integers(4)]:
            trial.restart(end)
    while not all(lives[-1].modem.idle for lives in trial.lives):
        trial.step()
        assert trial.now < 10**8, "stalled"

    for senders, receivers in (trial.lives, trial.lives[::-1]):
        arrived = {payload for life in receivers for payload in life.received}
        for sender in senders:
            assert arrived >= set(sender.acknowledged)
            for receiver in receivers:
                numbers = [each[2] for each in receiver.received if each[:2] == sender.name]
                assert np.all(np.diff(numbers) == 1)
