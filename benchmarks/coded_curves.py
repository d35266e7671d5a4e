"""Measures the coded thresholds, and rewrites python/bitload/modulation/coded_curves.py.

Each code rate and constellation goes through the modem's own encoder, interleaver, soft demapper
and decoder in white noise, with a perfect channel estimate. Takes about ten minutes on one core.
"""

import argparse
from itertools import count, cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bitload import modulation
from bitload.coding.codes import CODES
from bitload.phy import FEC_NAMES, Table
from bitload.phy.waveform.mapper import frame_mapper

TARGETS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
CARRIER_COUNTS = (46, 47, 48, 49, 50, 53)  # the interleaver differs a little with each
BLOCK_SLOTS = 200_000
ENOUGH_BURSTS = 300
BURST_GAP = 24  # right bits in a row that end a burst

TEMPLATE = '''"""What the convolutional code achieves. Written by benchmarks/coded_curves.py."""

# Bit error rates after decoding.
CODED_BER = {targets}

# The mean number of wrong bits in a burst of errors, at error rates from 1e-6 to 1e-4.
BURST_BITS = {bursts}

# By code rate, a row for each size from 1 bit up: the SNR in dB that gives each error rate.
CODED_SNR_DB = {{
{rows}
}}
'''


class Point(NamedTuple):
    snr_db: float
    bits: int
    errors: int
    bursts: int

    @property
    def ber(self) -> float:
        return self.errors / self.bits


def measure(
    fec: str, size: int, snr_db: float, most_bits: float, rng: np.random.Generator
) -> Point:
    code = CODES[fec]
    snr = 10 ** (snr_db / 10)
    bits = errors = bursts = 0
    for carriers in cycle(CARRIER_COUNTS):
        mapper = frame_mapper(Table.uniform(size, carriers))
        slots = BLOCK_SLOTS - BLOCK_SLOTS % mapper.total_bits
        data = np.frombuffer(rng.bytes(code.capacity(slots)), np.uint8)
        points = mapper.map(code.encode(data, slots))
        noise = rng.standard_normal((len(points), 2 * carriers), np.float32).view(np.complex64)
        points += noise * np.float32((2 * snr) ** -0.5)
        soft = mapper.compute_llrs(points, np.full(points.shape, snr, np.float32))
        wrong = np.flatnonzero(np.unpackbits(code.decode(soft, len(data)) ^ data))
        bits = bits + 8 * len(data)
        errors = errors + len(wrong)
        bursts += np.count_nonzero(np.diff(wrong, prepend=-2 * BURST_GAP) > BURST_GAP)
        if bursts >= ENOUGH_BURSTS or bits >= most_bits:
            break
    return Point(snr_db, bits, errors, bursts)


def curve(fec: str, size: int, most_bits: float, rng: np.random.Generator) -> list[Point]:
    """Points from the Shannon limit up, until the errors run out."""
    points = []
    for snr_db in count(10 * np.log10(2 ** (size * CODES[fec].rate) - 1), 0.4):
        points.append(measure(fec, size, snr_db, most_bits, rng))
        if points[-1].ber < 1.5 * TARGETS[-1] or points[-1].bursts < 10:
            break
    return [point for point in points if point.bursts and point.ber < 3 * TARGETS[0]]


def thresholds(points: list[Point]) -> list[float]:
    """From a parabola through the points, log error rate against dB, weighted by their bursts."""
    snr_db = np.array([point.snr_db for point in points])
    weights = np.sqrt([min(point.bursts, ENOUGH_BURSTS) for point in points])
    fit = np.polyfit(snr_db, np.log([point.ber for point in points]), 2, w=weights)
    grid = np.arange(snr_db[0] - 0.5, snr_db[-1] + 2, 0.01)
    return np.interp(-np.log(TARGETS), -np.polyval(fit, grid), grid).round(2).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=float, default=1e8, help="the most sent for one point")
    most_bits = parser.parse_args().bits
    rng = np.random.default_rng(1)
    lines = []
    bursts = {}
    for fec in (name for name in FEC_NAMES if name != "none"):
        lines.append(f'    "{fec}": (')
        sparse = []
        for size in range(1, modulation.MAX_BITS + 1):
            points = curve(fec, size, most_bits, rng)
            sparse += [point for point in points if point.ber < 1e-4]
            lines.append(f"        {tuple(thresholds(points))},")
            print(fec, size, lines[-1].strip(), flush=True)
        lines.append("    ),")
        bursts[fec] = round(sum(p.errors for p in sparse) / sum(p.bursts for p in sparse), 1)
    text = TEMPLATE.format(targets=TARGETS, bursts=bursts, rows="\n".join(lines))
    Path(modulation.__file__).with_name("coded_curves.py").write_text(text.replace("'", '"'))


if __name__ == "__main__":
    main()
