"""Measures gr-bitload and its peers in the same run, in CPU seconds, and checks their output.

The exit status is 1 if a target is missed.
"""

import argparse
import json
import sys
from dataclasses import asdict
from importlib import import_module
from pathlib import Path

import report
from measuring import Limit, Row

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"

# A module is imported only if it is wanted, since some load GNU Radio.
BENCHMARKS = {
    "modem": ("modem", "rows"),
    "link": ("loaded_link", "rows"),
    "blocks": ("blocks", "rows"),
    "allocators": ("allocators", "rows"),
    "viterbi": ("viterbi", "rows"),
    "ldpc": ("ldpc", "rows"),
    "memory": ("footprint", "limits"),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    known = ", ".join(BENCHMARKS)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{known}; by default all")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.add_argument(
        "--update-docs", action="store_true", help=f"also rewrite the tables in docs/{PAGE.name}"
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]!r}; give {known}")
    if arguments.update_docs and arguments.names:
        parser.error("--update-docs takes no names: the page holds one whole run")
    return arguments


def measure(name: str) -> list[Row | Limit]:
    print(f"measuring: {name}", file=sys.stderr)
    module, function = BENCHMARKS[name]
    return getattr(import_module(module), function)()


def main() -> int:
    arguments = parse_arguments()
    before = report.processor_ticks()
    found = [(name, result) for name in arguments.names or BENCHMARKS for result in measure(name)]
    taken, worked = report.processor_ticks() - before
    stolen = float(taken / max(taken + worked, 1))
    results = [result for _, result in found]
    machine = report.machine()
    tables = report.markdown(results, machine, stolen)
    if arguments.json:
        records = [
            {"name": name, **asdict(result), "met": report.is_met(result)}
            | ({} if isinstance(result, Limit) else {"ratio": result.ratio})
            for name, result in found
        ]
        print(json.dumps({"machine": machine, "stolen": stolen, "results": records}, indent=2))
    else:
        print(tables)
    if arguments.update_docs:
        PAGE.write_text(report.with_tables(PAGE.read_text("utf-8"), tables), "utf-8")
    return 0 if all(map(report.is_met, results)) else 1


if __name__ == "__main__":
    sys.exit(main())
