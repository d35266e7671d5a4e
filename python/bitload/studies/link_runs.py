"""Runs the closed loop once for each method, on the same channel at the same power."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from bitload._checks import whole
from bitload.allocators import describe
from bitload.blocks._closed_loop import ClosedLoop
from bitload.blocks._lockstep import LONGEST_DELAY, SHORTEST_DELAY
from bitload.phy import MAX_PAYLOAD, resolve_profile
from bitload.simulation import peer_keywords
from bitload.studies.ber_target import Aim, ber_notes
from bitload.studies.methods import gave_no_table, is_open_loop, refuse_empty, settings_for


@dataclass(frozen=True)
class Run:
    """What one method carried. The vectors follow the data carriers, as the run ended.

    With several sending antennas they are [carrier, mode].
    """

    method: str
    goodput: float  # intact payload bits per data carrier per symbol time, over the whole run
    bit_rate: float  # the same in bits a second
    sent: int
    delivered: int
    corrupt: int  # delivered, but not as sent
    loaded_share: float  # of the payloads heard, those under the method's own table
    fallback: bool  # whether a better uniform table could stand in for it
    samples: int
    code: str  # the family of the last code in use
    fec: str  # its rate
    bits: np.ndarray
    gain: np.ndarray
    snr_db: np.ndarray  # as the receiver measured it; NaN if it heard nothing
    sender: dict[str, Any]  # each end's stats
    recipient: dict[str, Any]


@dataclass(frozen=True)
class Comparison:
    """The runs, and what they shared."""

    channel: str
    snr_db: float
    seed: int
    sample_rate: float
    feedback_delay_samples: int
    payload_bytes: int
    carriers: tuple[int, ...]
    antennas: int  # the sender's
    peer_antennas: int
    open_loop: bool
    runs: list[Run]
    notes: list[str]  # what became of `ber`, if it was given


def compare_links(
    methods: Sequence[str],
    link: dict[str, Any],
    air: dict[str, Any],
    *,
    profile: str,
    sample_rate: float,
    samples: int,
    feedback_delay_samples: int,
    payload_bytes: int,
    seed: int,
) -> Comparison:
    """`link` holds keywords for both transceivers, and `air` for both channels."""
    samples = whole("samples", samples, 1, 2**53)
    whole("payload_bytes", payload_bytes, 4, MAX_PAYLOAD)
    whole("feedback_delay_samples", feedback_delay_samples, SHORTEST_DELAY, LONGEST_DELAY)
    shape = resolve_profile(profile)
    shared = {"profile": shape, "sample_rate": sample_rate}
    link = link | shared | {"lockstep": feedback_delay_samples}
    # All are built first, so that a bad setting is refused before any of them runs.
    loops = [
        ClosedLoop(_settings_for(method, methods, link), air | shared, payload_bytes, seed)
        for method in methods
    ]
    runs = []
    for method, loop in zip(methods, loops, strict=True):
        with tqdm(
            desc=method, total=samples, unit=" samples", unit_scale=True, leave=False, disable=None
        ) as bar:
            length = loop.run_for(samples, lambda done: bar.update(min(done, samples) - bar.n))
        heard = loop.recipient.stats
        if gave_no_table(heard):
            refuse_empty(method)
        traffic = loop.traffic.stats
        table = loop.sender.tx_table
        snr = loop.recipient.snr if table.bits.ndim == 1 else loop.recipient.mode_snr
        bits_per_sample = 8 * payload_bytes * (traffic["delivered"] - traffic["corrupt"]) / length
        runs.append(
            Run(
                method=method,
                goodput=bits_per_sample * shape.symbol_len / len(shape.data_carriers),
                bit_rate=bits_per_sample * sample_rate,
                sent=loop.sender.stats["sent"],
                delivered=traffic["delivered"],
                corrupt=traffic["corrupt"],
                loaded_share=heard["loaded_share"] or 0.0,
                fallback=_settings_for(method, methods, link)["fallback"],
                samples=length,
                code=loop.sender.stats["code"],
                fec=loop.sender.stats["code_rate"],
                bits=table.bits,
                gain=table.gain,
                snr_db=_in_db(snr) if len(snr) else np.full(table.bits.shape, np.nan),
                sender=dict(loop.sender.stats),
                recipient=dict(heard),
            )
        )
    aims = [
        Aim(run.method, run.recipient["ber_target"], run.recipient["margin_db"]) for run in runs
    ]
    return Comparison(
        loops[0].forward.summary,
        air["snr_db"],
        seed,
        sample_rate,
        feedback_delay_samples,
        payload_bytes,
        shape.data_carriers,
        link.get("antennas", 1),
        peer_keywords(link).get("antennas", 1),
        is_open_loop(link),
        runs,
        ber_notes(link, aims),
    )


def by_mode(values: np.ndarray) -> np.ndarray:
    """One of a run's vectors as [mode, carrier]."""
    return values.reshape(len(values), -1).T


def _settings_for(method: str, methods: Sequence[str], link: dict[str, Any]) -> dict[str, Any]:
    """A user's own method is there to be measured, so by default nothing stands in for it."""
    return {"fallback": describe(method).built_in} | settings_for(method, methods, link)


def _in_db(snr: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(snr.astype(float), 1e-6))
