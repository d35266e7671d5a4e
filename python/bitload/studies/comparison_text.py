"""Comparisons of methods as text: a table at one SNR, or a table of each figure against the SNR."""

import textwrap
from collections.abc import Callable, Iterable, Mapping

from bitload.studies.comparison import Comparison, Score
from bitload.studies.text_table import aligned

_HEADINGS = {
    "optimal": "Against optimal",
    "optimal-mean-ber": "Against optimal-mean-ber: equal power, and a target for the mean BER",
}


def at_one_snr(result: Comparison, by_power: bool) -> list[str]:
    width = max(len(score.method) for score in result.scores) + 2
    behind = "more power" if by_power else "shortfall"
    counts = any(score.counted_bits for score in result.scores)
    header = f"{'':{width}}{'bits':>11}{behind:>12}{'power':>11}{'BER':>10}"
    lines = [header + f"{'counted':>10}" * counts + f"{'time (µs)':>11}"]
    for optimum, heading in _HEADINGS.items():
        scores = [score for score in result.scores if score.optimum == optimum]
        if scores:
            lines += [heading, *(_row(score, width, counts) for score in scores)]
    return lines + _not_run(result.refused.items())


def against_snr(by_snr_db: Mapping[float, Comparison], by_power: bool) -> list[str]:
    cells: dict[str, Callable[[Score], str]]
    if by_power:
        cells = {"Power": lambda score: f"{score.total_power:.5g}", "More power": _shortfall}
    else:
        cells = {"Bits": lambda score: f"{score.total_bits:,.1f}", "Shortfall": _shortfall}
    points = [{score.method: score for score in each.scores} for each in by_snr_db.values()]
    if any(score.counted_bits for point in points for score in point.values()):
        cells["Counted uncoded BER"] = _counted_ber
    methods = {method: None for point in points for method in point}

    rows: list[list[str]] = []
    for title, cell in cells.items():
        rows.append([""] * (1 + len(points)))
        rows.append([title, *(f"{snr_db:g} dB" for snr_db in by_snr_db)])
        rows += (
            [f"  {method}", *(cell(point[method]) if method in point else "–" for point in points)]
            for method in methods
        )
    lines = [line.rstrip() for line in aligned(rows[1:])]
    never = {m: why for m, why in [*by_snr_db.values()][-1].refused.items() if m not in methods}
    lines += _not_run(never.items())
    for snr_db, each in by_snr_db.items():
        refusals = [(method, why) for method, why in each.refused.items() if method in methods]
        lines += _not_run(refusals, f" at {snr_db:g} dB")
    return lines


def _row(score: Score, width: int, counts: bool) -> str:
    return (
        f"  {score.method:{width - 2}}{score.total_bits:11,.1f}"
        f"{_shortfall(score):>12}{score.total_power:11.5g}{score.ber:10.1e}"
        + f"{_counted_ber(score):>10}" * counts
        + f"{1e6 * score.seconds:11,.0f}"
        + ("  (ignores the target)" if score.method == "fixed" else "")
    )


def _shortfall(score: Score) -> str:
    return f"{round(score.shortfall, 4) + 0.0:.2%}"


def _counted_ber(score: Score) -> str:
    if not score.counted_bits:
        return "–"
    return f"{score.counted_ber:.1e}" if score.counted_errors else f"<{score.counted_ber_high:.1e}"


def _not_run(refusals: Iterable[tuple[str, str]], where: str = "") -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for method, reason in refusals:
        by_reason.setdefault(reason.removeprefix(f"{method} "), []).append(method)
    lines = []
    for reason, names in by_reason.items():
        text = f"Not run{where}: {', '.join(names)} ({reason})"
        lines += textwrap.wrap(text, 100, subsequent_indent="  ", break_on_hyphens=False)
    return lines
