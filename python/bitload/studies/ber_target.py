"""Says what became of the user's `--ber`, which a link takes as a ceiling and not as its aim."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np


class Aim(NamedTuple):
    """What a method's recipient was loading for when a run ended: two of its `stats`."""

    method: str
    ber_target: float | None
    margin_db: float


def ber_notes(link: Mapping[str, Any], aims: Iterable[Aim]) -> list[str]:
    """A sentence for each method, if `link`, the keywords of `Modem`, gives a `ber`."""
    if "ber" not in link:
        return []
    by_method: dict[str, list[Aim]] = {}
    for aim in aims:
        by_method.setdefault(aim.method, []).append(aim)
    return [f"{method} {_outcome(link, each)}." for method, each in by_method.items()]


def _outcome(link: Mapping[str, Any], aims: list[Aim]) -> str:
    asked = float(np.max(link["ber"]))
    option = f"--ber {asked:g}"
    if aims[0].method == "fixed":
        return f"ignored {option}, since it does not adapt"
    loaded = [aim for aim in aims if aim.ber_target and not math.isnan(aim.ber_target)]
    if not loaded:
        return f"sent the uniform table with the most goodput, with {option} only as a ceiling"
    targets = [aim.ber_target or 0.0 for aim in loaded]
    margin = f"a margin of {_span([aim.margin_db for aim in loaded], '+.1f')} dB"
    if min(targets) >= asked:
        return f"loaded for {option}, with {margin}"
    need = "--target-loss needs" if link.get("target_loss") else "payloads this long need"
    return f"loaded for a BER of {_span(targets, '.1e')}, as {need}, and not {option}; {margin}"


def _span(values: list[float], form: str) -> str:
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"
