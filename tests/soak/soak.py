"""Payloads both ways between two Modems, through fading, outages and restarts.

None may arrive corrupt, memory must stay flat, the link must come back after every outage, and
a reliable link that is never restarted must deliver each once and in order.
"""

import argparse
import gc
import random
import resource
import sys
import zlib
from collections import Counter
from pathlib import Path

import numpy as np
from tqdm import tqdm

from bitload import Modem, simulated_channel
from bitload.simulation import Simulation, Traffic, deaf_while_sending

KEY = bytes(range(32))
# Modem's settings, and whether an end is restarted now and then.
SCENARIOS = {
    "reliable": ({"reliable": True}, False),
    "half-duplex": ({"reliable": True, "duplex": "half"}, False),
    "reliable-restarts": ({"reliable": True}, True),
    "plain-restarts": ({"reliable": False}, True),
    "keyed": ({"key": KEY}, False),
    "keyed-restarts": ({"key": KEY}, True),
}
PIECE = 4096
SHORTEST_BYTES = 5
STALL_SAMPLES = 20_000_000  # outside outages, with nothing delivered
MOST_GROWTH_MB = 4


def payload_bytes(number):
    """Mostly short, and now and then up to the longest."""
    luck = zlib.crc32(number.to_bytes(4, "big"))
    longest = 4096 if luck % 500 == 0 else 500 if luck % 25 == 0 else 50
    return SHORTEST_BYTES + luck // 500 % (longest - SHORTEST_BYTES + 1)


class Weather:
    """One way's channel, which in an outage carries only noise."""

    def __init__(self, seed):
        self.air = simulated_channel("rayleigh", seed=seed)
        self.out = False

    def __call__(self, samples):
        return self.air(np.zeros_like(samples) if self.out else samples)


class Soak:
    def __init__(self, scenario, payloads, seed=0, spell_samples=500_000):
        self._settings, self._restarts = SCENARIOS[scenario]
        self._spell_pieces, self._random = spell_samples // PIECE, random.Random(seed)
        self._simulation = Simulation(
            [self._modem(end) for end in (0, 1)],
            [Weather(2 * seed + way) for way in (0, 1)],
            [
                Traffic(payload_bytes, (payloads + way) // 2, seed=way, keeps_log=False)
                for way in (0, 1)
            ],
            mix=deaf_while_sending if self._settings.get("duplex") == "half" else None,
            feedback_delay_samples=PIECE,
            steps_per_delay=1,
        )
        self._ends, self._ways = self._simulation.ends, self._simulation.channels
        self._events, self._memory_mb, self._stalled = Counter(), [], 0

    @property
    def counts(self):
        counts = Counter(self._events, samples=self._simulation.now)
        for traffic in self._simulation.traffic:
            counts["sent"] += traffic.offered
            counts["corrupt"] += traffic.corrupt
            counts["repeated or late"] += traffic.out_of_order
            counts["delivered"] += traffic.delivered - traffic.out_of_order
        counts["lost"] = counts["sent"] - counts["delivered"]
        return counts

    @property
    def growth_mb(self):
        """From the peak of the first third, by when caches are full, to the peak of all."""
        return max(self._memory_mb) - max(self._memory_mb[: len(self._memory_mb) // 3 + 1])

    @property
    def finished(self):
        all_sent = all(each.offered == each.count for each in self._simulation.traffic)
        done = all_sent and all(end.idle for end in self._ends)
        return done or self._stalled > STALL_SAMPLES

    def run_spell(self):
        """Draws the weather, and runs under it for a while."""
        self._change_weather()
        for _ in range(self._random.randint(1, 2 * self._spell_pieces)):
            self._run_piece()
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        self._memory_mb.append(pages * resource.getpagesize() / 1e6)

    def faults(self):
        counts = self.counts
        forbidden = ["corrupt"]
        if not self._restarts:
            forbidden += ["lost", "repeated or late"]
        found = [f"{counts[name]} {name}" for name in forbidden if counts[name]]
        if self._stalled > STALL_SAMPLES:
            found.append(f"the link stalled: {[end.stats for end in self._ends]}")
        if 10 * counts["delivered"] < counts["sent"]:  # or a dead link would pass
            found.append("hardly any payload arrived")
        return found

    def _modem(self, end):
        return Modem(address=1 + end, peer=2 - end, **self._settings)

    def _change_weather(self):
        draw = self._random
        outage = draw.choices([(), (0,), (1,), (0, 1)], [17, 1, 1, 1])[0]
        self._events["outages"] += bool(outage)
        for index, way in enumerate(self._ways):
            way.air.snr_db, way.out = draw.uniform(6, 32), index in outage
            way.air.doppler_hz = draw.choice([0, 0.5, 2, 10, 50])
        for end in (0, 1):
            if self._restarts and draw.random() < 0.05:
                self._ends[end] = self._modem(end)
                self._events["restarts"] += 1
                gc.collect()  # a real restart leaves nothing of the old process

    def _run_piece(self):
        if any(self._simulation.step()):
            self._stalled = 0
        elif not any(way.out for way in self._ways):
            self._stalled += PIECE


def run(scenario, payloads, seed):
    """Prints what happened, and says whether all was well."""
    soak = Soak(scenario, payloads, seed)
    with tqdm(desc=scenario, total=payloads, unit=" payloads", leave=False, disable=None) as bar:
        while not soak.finished:
            soak.run_spell()
            bar.update(soak.counts["sent"] - bar.n)
    counts, faults = soak.counts, soak.faults()
    if soak.growth_mb > MOST_GROWTH_MB:
        faults.append("memory grew")
    names = "sent", "corrupt", "lost", "repeated or late", "outages", "restarts", "samples"
    print(f"{scenario}: {'; '.join(faults) or 'passed'}")
    print(" ", *(f"{counts[name]:,} {name}," for name in names), end=" ")
    print(f"memory {soak.growth_mb:+.1f} MB", flush=True)
    return not faults


def main():
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("--scenario", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--payloads", type=int, default=1_000_000, help="in each scenario")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.payloads < 1:
        parser.error("--payloads must be at least 1")
    passed = [run(name, arguments.payloads, arguments.seed) for name in arguments.scenario]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
