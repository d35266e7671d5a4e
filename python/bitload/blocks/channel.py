"""The simulated channel block."""

import time
from typing import Any

import numpy as np
import pmt

from bitload._declaration import init_takes, takes_changes
from bitload.blocks._lockstep import TIME_TAG
from bitload.blocks._pmt.values import Pmt, decode, symbol
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.outbox import Outbox
from bitload.blocks._settings import ChannelBlockSettings
from bitload.channel.simulation import simulated_channel
from gnuradio import gr

_PACE_S = 0.02  # the longest sleep with `realtime`, so that setters and `stop` act promptly
_TIME = symbol(TIME_TAG)


class channel(Block):
    """Fading or a measured trace, noise, other signals, and a radio's impairments.

    It takes the arguments of `bitload.simulated_channel`. `snr_db`, `doppler_hz`, `iq_swapped` and
    the level of each disturbance, such as `click_db`, can change while it runs: by their setters,
    or by a dict on `config`. With `realtime`, it passes no more than `sample_rate` samples a
    second, as a throttle would. With `mimo` it has a stream for each antenna, and the first
    input's tags go to every output.
    """

    @init_takes(ChannelBlockSettings)
    def __init__(self, realtime: bool, **keywords: Any) -> None:
        model = simulated_channel(**keywords)
        rx, tx = model.mimo or (1, 1)
        super().__init__("bitload_channel", [model.dtype] * tx, [model.dtype] * rx)
        self._model = model
        self._paced_rate = model.sample_rate if realtime else None
        self._one_sample = np.zeros((1, rx) if rx > 1 else 1, model.dtype)
        self._due = 0.0
        self._outbox = Outbox()
        self._tags: list[tuple[Pmt, Pmt]] = []
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._input("config", self._on_config)

    @property
    def summary(self) -> str:
        """What is simulated, in a few words."""
        return self._model.summary

    @takes_changes(ChannelBlockSettings)
    def configure(self, **changes: Any) -> None:
        """Change the channel while it runs: all of the changes, or with a ValueError none."""
        with self._lock:
            self._model.configure(**changes)

    def set_snr_db(self, snr_db: float) -> None:
        self.configure(snr_db=snr_db)

    def set_doppler_hz(self, doppler_hz: float) -> None:
        self.configure(doppler_hz=doppler_hz)

    def set_interferer_db(self, interferer_db: float | None) -> None:
        self.configure(interferer_db=interferer_db)

    def set_neighbour_db(self, neighbour_db: float | None) -> None:
        self.configure(neighbour_db=neighbour_db)

    def set_click_db(self, click_db: float | None) -> None:
        self.configure(click_db=click_db)

    def set_burst_db(self, burst_db: float | None) -> None:
        self.configure(burst_db=burst_db)

    def set_gain_step_db(self, gain_step_db: float) -> None:
        self.configure(gain_step_db=gain_step_db)

    def set_iq_swapped(self, iq_swapped: bool) -> None:
        self.configure(iq_swapped=iq_swapped)

    def _on_config(self, message: Pmt) -> None:
        self.configure(**decode(message))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._outbox else 1] * ninputs

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not self._outbox:
            count = min(*map(len, input_items), len(output_items[0]))
            if self._paced_rate:
                count = self._wait_for(count, self._paced_rate)
            with self._lock:
                self._pass(np.stack([items[:count] for items in input_items], axis=1))
            self.consume_each(count)
        return self._outbox.drain(self, *output_items)

    def _pass(self, samples: np.ndarray) -> None:
        """Pass [sample, antenna] through the model. Tags keep their place through drops."""
        first = self.nitems_read(0)
        used = 0
        for tag in self.get_tags_in_range(0, first, first + len(samples)):
            self._emit(samples[used : tag.offset - first])
            used = tag.offset - first
            if pmt.eq(tag.key, _TIME) and any(pmt.eq(key, _TIME) for key, _ in self._tags):
                # A whole step was dropped, and a link in lock-step is waiting for its tag.
                self._outbox.add(self._one_sample, self._tags)
                self._tags = []
            self._tags.append((tag.key, tag.value))
        self._emit(samples[used:])

    def _emit(self, samples: np.ndarray) -> None:
        if not len(samples):
            return
        passed = np.atleast_2d(self._model(samples.T if self._model.mimo else samples[:, 0]))
        if passed.size:
            self._outbox.add(passed.T if len(passed) > 1 else passed[0], self._tags)
            self._tags = []

    def _wait_for(self, count: int, rate: float) -> int:
        """Sleep, briefly, until some of `count` samples are due, and say how many."""
        count = min(count, 1 + int(rate * _PACE_S))
        now = time.monotonic()
        self._due = max(self._due, now - _PACE_S) + count / rate  # no catching up after a stall
        time.sleep(max(0.0, self._due - now))
        return count
