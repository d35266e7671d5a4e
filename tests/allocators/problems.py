"""Seeded awkward problems, and the limits that any answer to one must keep."""

from dataclasses import dataclass

import numpy as np
import pytest

from allocators.oracles import qam_threshold
from bitload import allocate
from bitload.modulation import thresholds_db

CURVED = ("exact", "qam", "gap", "cc-1/2", "cc-2/3", "cc-3/4", "cc-5/6")
MEAN_BER = ("optimal-mean-ber", "peak-ber", "fox", "removal", "uniform")
MARGIN_ADAPTIVE = (
    *("optimal", "dca", "lc-dca", "hughes-hartogs"),
    *("levin-campello", "krongold", "chow", "fischer-huber"),
)
PER_CARRIER = (
    *MARGIN_ADAPTIVE,
    *("upa", "gpa", "g-gpa", "mu-gpa", "md-gpa", "lambda", "lr", "leke-cioffi", "water-filling"),
)


@dataclass
class Case:
    snr: np.ndarray
    keywords: dict
    costs: dict  # bits: the power that each carrier needs, infinite if it may not

    @property
    def budget(self):
        return self.keywords["power"]

    def solve(self, method, **more):
        return allocate(self.snr, method, **self.keywords | more)

    def check_caps(self, table):
        assert set(table.bits.tolist()) <= {0, *self.costs}
        assert table.total_bits == table.bits.sum()
        assert table.total_power == pytest.approx(table.power.sum(), rel=1e-12)
        assert table.total_power <= self.budget
        assert np.all(table.bits <= self.keywords.get("max_bits", 15))
        assert np.all(table.power <= self.keywords.get("max_power", np.inf))
        assert np.array_equal(table.power > 0, table.bits > 0)
        assert np.array_equal(table.gain, np.sqrt(table.power))

    def check_limits(self, table):
        self.check_caps(table)
        for bits, cost in self.costs.items():
            assert np.all((table.power >= cost * (1 - 1e-9))[table.bits == bits])
        assert table.ber <= np.max(self.keywords["ber"]) * (1 + 1e-7)


def draw(seed, carriers=None, curves=False):
    """A problem; with `curves`, one that the mean-BER methods take too."""
    rng = np.random.default_rng(seed)
    count = carriers or int(2 ** rng.uniform(0, 6.5))
    snr = _draw_snr(rng, count)
    sizes = np.sort(rng.choice(15, rng.integers(1, 16), replace=False) + 1).tolist()
    keywords = {"bits": sizes, "ber": float(rng.choice([1e-2, 1e-3, 1e-5]))}
    if not curves and rng.random() < 0.2:
        keywords["ber"] = rng.choice([1e-2, 1e-3, 1e-4], count)
    keywords["model"], thresholds = _draw_model(rng, sizes, keywords["ber"], curves)
    keywords["power"] = count * float(rng.choice([1, 1, 10 ** rng.uniform(-2, 2)]))
    if rng.random() < 0.3:
        keywords["margin_db"] = rng.uniform(0, 6)
    if rng.random() < 0.3:
        keywords["max_bits"] = rng.integers(0, 16, rng.choice([1, count]))
    if rng.random() < 0.3:
        keywords["max_power"] = rng.choice([0, 0.5, 1, 2, 4, np.inf], rng.choice([1, count]))
    costs = {}
    for bits, threshold in thresholds.items():
        with np.errstate(divide="ignore"):
            cost = threshold * 10 ** (keywords.get("margin_db", 0) / 10) / snr
        allowed = cost <= keywords.get("max_power", np.inf) * (1 + 1e-12)
        costs[bits] = np.where(allowed & (bits <= keywords.get("max_bits", 15)), cost, np.inf)
    return Case(snr, keywords, costs)


def _draw_snr(rng, count):
    shapes = (
        rng.exponential(size=count),
        np.ones(count),
        rng.choice([0.5, 1, 2, 4], count),
        1 + 0.02 * rng.random(count),
        10 ** rng.uniform(-30, 30, count),
    )
    snr = shapes[rng.choice(5, p=[0.4, 0.15, 0.2, 0.15, 0.1])] * 10 ** rng.integers(0, 6)
    return snr * (rng.random(count) >= rng.choice([0, 0, 0.3]))


def _draw_model(rng, sizes, ber, curves):
    if not curves and rng.random() < 0.5:
        decibels = (
            3.0 * np.array(sizes) + rng.normal(0, 1.5, len(sizes)),  # not convex
            rng.uniform(0, 30, len(sizes)),  # not even rising
            10 * np.log10(sizes) + rng.normal(10, 0.1, len(sizes)),  # nearly one price per bit
            10 * np.log10(np.cumsum(rng.integers(1, 4, len(sizes)))),  # ties
        )[rng.integers(4)]
        model = dict(zip(sizes, decibels.tolist(), strict=True))
        return model, {bits: 10 ** (db / 10) for bits, db in model.items()}
    model = str(rng.choice(CURVED))
    if model == "gap":
        return model, {bits: -np.log(5 * ber) / 1.5 * (2**bits - 1) for bits in sizes}
    if model == "qam":
        return model, {bits: qam_threshold(bits, ber) for bits in sizes}
    targets, row = np.unique(ber, return_inverse=True)
    known = [thresholds_db(model, target, range(1, 16)) for target in targets]
    return model, {bits: 10 ** (np.array([k[bits] for k in known])[row] / 10) for bits in sizes}
