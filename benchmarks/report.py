"""Results as Markdown tables, for the terminal and for the manual."""

import platform
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import liquid
from bitload import _kernels
from gnuradio import gr
from measuring import Limit, Row

START = "<!-- scripts/bench writes from here -->"
END = "<!-- to here -->"


def is_met(result: Row | Limit) -> bool:
    if isinstance(result, Limit):
        return bool(result.value <= result.most)
    return bool(result.ratio >= result.target)


def machine() -> str:
    """The processor, and the versions that bear on the figures."""
    info = dict(re.findall(r"^(.+?)\s*: (.+)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    processor = info.get("model name", platform.machine())
    if "cpu family" in info:
        processor += f" (family {info['cpu family']}, model {info['model']})"
    return (
        f"{processor}, {_kernels.instruction_sets()[0]} kernels;"
        f" Python {platform.python_version()}, NumPy {np.__version__},"
        f" GNU Radio {gr.version()}, liquid-dsp {liquid.version()}"
    )


def processor_ticks() -> np.ndarray:
    """Since boot: those that a virtual machine's host kept from it, and those that it worked."""
    counts = Path("/proc/stat").read_text().split()[1:9]
    user, nice, system, _, _, _, _, stolen = map(int, counts)
    return np.array([stolen, user + nice + system])


def markdown(results: Sequence[Row | Limit], machine: str, stolen: float) -> str:
    rows = [_row_cells(result) for result in results if not isinstance(result, Limit)]
    limits = [_limit_cells(result) for result in results if isinstance(result, Limit)]
    parts = [
        _table(("work", "peer", "ours", "peer's", "ratio", "target", "met"), rows),
        _table(("measure", "ours", "at most", "met"), limits),
        f"Measured on {machine}. Stolen time: {stolen:.1%}.",
    ]
    return "\n\n".join(filter(None, parts))


def with_tables(page: str, tables: str) -> str:
    """The page, with what lies between its two marks replaced."""
    start = page.index(START) + len(START)
    end = page.index(END)
    return f"{page[:start]}\n\n{tables}\n\n{page[end:]}"


def _row_cells(row: Row) -> tuple[str, ...]:
    times = _duration(row.our_seconds), _duration(row.peer_seconds)
    return row.work, row.peer, *times, f"{row.ratio:.2f}×", f"{row.target:g}×", _verdict(row)


def _limit_cells(limit: Limit) -> tuple[str, ...]:
    unit = limit.unit if limit.unit == "×" else f" {limit.unit}"
    decimals = 3 if limit.unit == "×" else 2  # a growth of memory is judged to a per cent
    value = f"{limit.value:.{0 if limit.value >= 20 else decimals}f}{unit}"
    return limit.work, value, f"{limit.most:g}{unit}", _verdict(limit)


def _verdict(result: Row | Limit) -> str:
    return "yes" if is_met(result) else "**no**"


def _duration(seconds: float) -> str:
    return f"{seconds * 1e6:.0f} µs" if seconds < 1e-3 else f"{seconds * 1e3:.1f} ms"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = header, ["-" * width for width in widths], *rows
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
