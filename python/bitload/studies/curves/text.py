"""A study's results for a terminal, and the names of its curves."""

import math
from collections.abc import Sequence
from typing import Any

from bitload.studies.ber_target import Aim, ber_notes
from bitload.studies.curves.plan import Plan
from bitload.studies.curves.results import Row
from bitload.studies.methods import MOSTLY_OWN, is_open_loop
from bitload.studies.text_table import aligned

_VALUE_FORMS = {
    "fec": "FEC {}",
    "snr_db": "{:g} dB",
    "doppler_hz": "{:g} Hz",
    "antennas": "{} ant.",
    "peer_antennas": "to {} ant.",
}


def curve_labels(plan: Plan, rows: list[Row], against: str) -> list[str]:
    """For each row, its method, and whatever else sets its curve apart from the others."""
    names = _short_names(plan.axes["method"])
    varied = [axis for axis in _varied_axes(plan) if axis != against]
    return [
        ", ".join([names[row["method"]], *(_value(axis, row[axis]) for axis in varied)])
        for row in rows
    ]


def curves_report(plan: Plan, rows: list[Row], against: str) -> str:
    table = [["", "", "goodput", "capacity", "PER", "raw BER", "own table"]]
    for label, row in zip(curve_labels(plan, rows, against), rows, strict=True):
        spread = "" if math.isnan(row["goodput_ci95"]) else f" ± {row['goodput_ci95']:.3f}"
        table.append(
            [
                label,
                _value(against, row[against]),
                f"{row['goodput']:.3f}{spread}",
                f"{row['capacity']:.3f}",
                _rate(row["per"]),
                _rate(row["raw_ber"]),
                f"{row['loaded_share']:.0%}",
            ]
        )
    lines = aligned(table)
    lines += ["", "Goodput and capacity are in bits per data carrier per symbol time."]
    unloaded = [row for row in rows if row["loaded_share"] < MOSTLY_OWN]
    if any(map(is_open_loop, unloaded)):
        lines.append("With no precoding, several antennas send uniform tables under any method.")
    if not all(map(is_open_loop, unloaded)):
        credit = "includes" if plan.link["fallback"] else "leaves out"
        lines.append(f"Goodput {credit} the data that did not go under a method's own table.")
    return "\n".join(lines + curves_notes(plan, rows))


def curves_notes(plan: Plan, rows: list[Row]) -> list[str]:
    """What became of `--ber`, if it was given."""
    if "ber" not in plan.link:
        return []
    names = _short_names(plan.axes["method"])
    aims = (Aim(names[row["method"]], row["ber_target"], row["margin_db"]) for row in rows)
    return ber_notes(plan.link, aims)


def _varied_axes(plan: Plan) -> list[str]:
    return [axis for axis, values in plan.axes.items() if len(values) > 1 and axis != "method"]


def _short_names(methods: Sequence[str]) -> dict[str, str]:
    """A function's name without its module, unless another method has that name too."""
    short = [method.rpartition(":")[2] for method in methods]
    return {
        method: name if short.count(name) == 1 else method
        for method, name in zip(methods, short, strict=True)
    }


def _value(axis: str, value: Any) -> str:
    return _VALUE_FORMS.get(axis, f"{axis} {{}}").format(value)


def _rate(rate: float) -> str:
    return "-" if math.isnan(rate) else f"{rate:.1e}" if rate else "0"
