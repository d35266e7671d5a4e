"""Table 1 of Nofal, Assimi and Jaamour: each size's SNR thresholds, by counting errors."""

from functools import cache
from typing import Any

import numpy as np

from bitload.modulation import error_model
from bitload.phy.waveform.mapper import Mapper
from bitload.studies.exhibits import Claim, Panel, Plot, Table
from bitload.studies.papers import printed_code
from bitload.studies.papers.error_counts import hard_decisions
from bitload.studies.papers.experiment import Experiment, Findings, decibels, near_db
from bitload.studies.trials import Results

# Uncoded at 1e-3, 1e-4 and 1e-5, then the same with the rate-1/2 code.
PRINTED_DB = {
    2: (9.8, 11.4, 12.6, 4.9, 5.9, 6.9),
    3: (14.4, 16.0, 17.3, 9.4, 10.2, 11.0),
    4: (16.6, 18.3, 19.5, 11.1, 12.1, 12.8),
    5: (19.6, 21.2, 22.4, 14.9, 16.2, 17.0),
    6: (22.6, 24.2, 25.5, 16.4, 17.6, 18.7),
    7: (25.4, 27.2, 28.5, 19.6, 21.0, 22.1),
    8: (28.5, 30.3, 31.6, 21.2, 22.6, 23.6),
}
_TARGETS = (1e-3, 1e-4, 1e-5)
_KINDS = ("uncoded", "coded")
_BLOCKS = 30
_BLOCK_SLOTS = 840  # a block is whole points of every size


@cache
def _snrs(size: int) -> np.ndarray:
    """Where to count, [kind, point]. The error curve only places the points."""
    raw_ber = np.geomspace([3e-3, 7e-2], [2e-6, 5e-3], 7).T
    return error_model("exact").threshold(size, raw_ber.ravel()).reshape(raw_ber.shape)


def _trial(rng: np.random.Generator) -> dict[str, Any]:
    """Error rates [size, kind, point]. The paper mentions no interleaver, so there is none."""
    data = rng.integers(2, size=(_BLOCKS, _BLOCK_SLOTS // 2 - printed_code.TAIL), dtype=np.uint8)
    sent = printed_code.encode(data).ravel()
    uncoded = []
    heard = []
    for size in PRINTED_DB:
        mapper = Mapper(np.full(_BLOCK_SLOTS // size, size), np.ones(_BLOCK_SLOTS // size))
        uncoded.append(np.mean(hard_decisions(mapper, sent, _snrs(size)[0], rng) != sent, axis=1))
        heard.append(hard_decisions(mapper, sent, _snrs(size)[1], rng))
    decoded = printed_code.decode(np.reshape(heard, (-1, _BLOCK_SLOTS)))
    coded = np.mean(decoded.reshape(len(heard), -1, data.size) != data.ravel(), axis=2)
    return {"ber": np.stack([np.array(uncoded), coded], axis=1)}


def _crossings(snr_db: np.ndarray, ber: np.ndarray) -> np.ndarray:
    """The SNR of each target; NaN where too few errors were counted to reach it."""
    seen = ber > 0
    if not seen.any():
        return np.full(len(_TARGETS), np.nan)
    return np.interp(-np.log(_TARGETS), -np.log(ber[seen]), snr_db[seen], np.nan, np.nan)


def _report(results: Results) -> Findings:
    ber = results["ber"].mean(axis=0)
    snr_db = decibels([_snrs(size) for size in PRINTED_DB])
    names = [f"{2**size}-QAM" for size in PRINTED_DB]
    ours = np.array([list(map(_crossings, x, y)) for x, y in zip(snr_db, ber, strict=True)])
    printed = np.reshape(list(PRINTED_DB.values()), ours.shape)
    rows = [
        [name, source, *values[index].ravel()]
        for index, name in enumerate(names)
        for source, values in (("paper", printed), ("ours", ours))
    ]
    header = ["size", "source", *(f"{kind} {ber:.0e}" for kind in _KINDS for ber in _TARGETS)]
    yield Table("table-1", "SNR thresholds (dB), uncoded and with the rate-1/2 code", header, rows)
    panels = []
    for k, kind in enumerate(_KINDS):
        curves = {name: (snr_db[index, k], ber[index, k]) for index, name in enumerate(names)}
        panels.append(Panel("SNR (dB)", "BER", curves, kind, log_y=True))
    yield Plot("table-1-curves", "The counted error rates behind Table 1", panels)

    for k, kind in enumerate(_KINDS):
        off = (ours - printed)[:, k]
        found = f"from {off.min():+.2f} to {off.max():+.2f} dB of the paper's"
        found = found if np.isfinite(off).all() else "too few trials to count a BER of 1e-5"
        yield Claim("Table 1", f"the {kind} thresholds of 4- to 256-QAM", found, near_db(off, 0))


EXPERIMENT = Experiment(_trial, _report)
