"""A study's tallies as rows: one for each point, and one for each trial."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from bitload.studies.curves.intervals import Rate, error_rate, mean_and_half_width
from bitload.studies.curves.meter import Tally
from bitload.studies.curves.plan import Plan, Point
from bitload.studies.methods import RIVAL

Row = dict[str, Any]
Tallies = dict[Point, list[Tally]]  # in the order of the trials


def point_rows(plan: Plan, tallies: Tallies) -> list[Row]:
    return [_point_row(plan, point, tallies) for point in plan.points]


def trial_rows(plan: Plan, tallies: Tallies) -> list[Row]:
    return [
        plan.labelled(point) | {"trial": number, "seed": plan.seeds(number)[0]} | asdict(tally)
        for point in plan.points
        for number, tally in enumerate(tallies[point])
    ]


def _point_row(plan: Plan, point: Point, tallies: Tallies) -> Row:
    values = plan.labelled(point)

    def each(name: str, at: Point = point) -> list[Any]:
        return [getattr(tally, name) for tally in tallies[at]]

    goodput, goodput_ci95 = mean_and_half_width(each("goodput"))
    gain, gain_ci95 = math.nan, math.nan
    if (rival := tuple((values | {"method": RIVAL}).values())) in tallies:
        # Paired on the same channels, so that their spread largely cancels.
        gain, gain_ci95 = mean_and_half_width(np.subtract(each("goodput"), each("goodput", rival)))
    payloads = sum(each("payloads"))
    aim_columns = ("ber_target", "margin_db") if "ber" in plan.link else ()
    return {
        **values,
        "goodput": goodput,
        "goodput_ci95": goodput_ci95,
        "gain": gain,
        "gain_ci95": gain_ci95,
        "capacity": float(np.mean(each("capacity"))),
        "water_filled_capacity": float(np.mean(each("water_filled_capacity"))),
        "loaded_share": sum(each("own_payloads")) / payloads if payloads else 0.0,
        **_columns("per", error_rate(each("packet_errors"), each("packets"))),
        **_columns("raw_ber", error_rate(each("raw_errors"), each("raw_bits"))),
        **_columns("ber", error_rate(each("bit_errors"), each("bits"))),
        **{name: float(np.median(each(name))) for name in aim_columns},
        "trials": plan.trials,
        "packets": sum(each("packets")),
    }


def _columns(name: str, rate: Rate) -> Row:
    return {name: rate.value, f"{name}_low": rate.low, f"{name}_high": rate.high}
