"""`allocate` beside Hughes-Hartogs in plain Python with heapq, in CPU seconds.

`scripts/bench allocators` measures the speed targets. Run alone, this prints every method's
shortfall and time, for docs/methods.md.
"""

import heapq
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from bitload import allocate, methods
from bitload.allocators import describe
from bitload.modulation import thresholds_db
from measuring import Row, Stopwatch, best_of, require

THRESHOLDS = [0.0, *(10 ** (db / 10) for db in thresholds_db().values())]


def hughes_hartogs(snr: np.ndarray) -> list[int]:
    """The peer: 1 to 8 bits at the default thresholds, with a budget of one per carrier."""
    steps = np.diff(THRESHOLDS).tolist()
    gains, left, top = snr.tolist(), float(len(snr)), len(steps)
    bits = [0] * len(gains)
    heap = [(steps[0] / gain, i) for i, gain in enumerate(gains)]
    heapq.heapify(heap)
    while heap and heap[0][0] <= left:
        cost, i = heap[0]
        left -= cost
        bits[i] += 1
        if bits[i] < top:
            heapq.heapreplace(heap, (steps[bits[i]] / gains[i], i))
        else:
            heapq.heappop(heap)
    return bits


def rayleigh(channels: int, carriers: int, snr_db: float = 20) -> np.ndarray:
    """Independent Rayleigh carriers. Many channels, so that no branch predictor learns one."""
    return np.random.default_rng(carriers).exponential(10 ** (snr_db / 10), (channels, carriers))


def seconds_per_call(
    jobs: Sequence[tuple[Callable[[np.ndarray], object], np.ndarray]], rounds: int = 15
) -> list[float]:
    """Each job's best mean time over its channels."""
    return best_of(*(partial(_trial, *job) for job in jobs), rounds=rounds)


def _trial(function: Callable[[np.ndarray], object], channels: np.ndarray) -> float:
    function(channels[-1])
    with Stopwatch() as watch:
        for snr in channels:
            function(snr)
    return watch.seconds / len(channels)


def rows() -> list[Row]:
    """The default method on a wide band and on a Wi-Fi one."""
    return [_against_peer(carriers=1024, target=28), _against_peer(carriers=48, target=4)]


def _against_peer(carriers: int, target: float) -> Row:
    channels = rayleigh(20_000 // carriers, carriers)
    for snr in channels:
        _check(snr)
    times = seconds_per_call([(allocate, channels), (hughes_hartogs, channels)])
    return Row(f"allocate, optimal, {carriers:,} carriers", "heapq Hughes-Hartogs", *times, target)


def _check(snr: np.ndarray) -> None:
    """Raises unless the table keeps the limits and carries at least as much as the peer's."""
    table = allocate(snr)
    needed = np.take(THRESHOLDS, table.bits)
    require(np.all(table.power * snr >= needed * (1 - 1e-9)), "a carrier misses its threshold")
    require(table.total_power <= len(snr), "the table overspends")
    require(table.total_bits >= sum(hughes_hartogs(snr)), "the peer carries more")


def _print_methods() -> None:
    print("| method | short at 10 dB | at 20 dB | at 30 dB | µs, 48 carriers | µs, 1,024 |")
    print("|---|---|---|---|---|---|")
    for method in methods():
        if method == "fixed":
            continue
        best = "optimal-mean-ber" if describe(method).mean_ber else "optimal"
        cells = []
        for snr_db in (10, 20, 30):
            channels = rayleigh(20, 1024, snr_db)
            ours, most = (sum(allocate(s, m).total_bits for s in channels) for m in (method, best))
            cells.append(f"{1 - ours / most:.2%}")
        jobs = [(partial(allocate, method=method), rayleigh(20, count)) for count in (48, 1024)]
        cells += [f"{seconds * 1e6:,.0f}" for seconds in seconds_per_call(jobs)]
        print(f"| `{method}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    _print_methods()
