"""`bitload link`: a closed-loop link as a headless flowgraph, beside `uniform`."""

import argparse
import sys
from dataclasses import asdict

from bitload.cli._allocation_options import OWN_METHOD_HELP
from bitload.cli._antenna_options import add_antenna_options, antenna_axes
from bitload.cli._json import add_json_option, to_json
from bitload.cli._link_options import (
    add_link_options,
    air_keywords,
    link_keywords,
    number_option,
    rereadable,
    sample_rate_of,
)
from bitload.cli._paths import refuse_clashes, reserve_standard_output
from bitload.cli._terminal import show
from bitload.studies.methods import RIVAL


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [--channel NAME|FILE] [--snr-db DB] [--method M ...] [options]"
    add = parser.add_argument
    add("--snr-db", default=15.0, **number_option("DB", "mean over the carriers (default: 15)"))
    add(
        "--method",
        nargs="+",
        action="extend",
        metavar="M",
        help="loading methods, each run in turn (default: optimal); `bitload compare` lists them, "
        f"and {OWN_METHOD_HELP}",
    )
    add("--alone", action="store_true", help="do not run uniform beside them")
    add(
        "--fallback",
        action=argparse.BooleanOptionalAction,
        help="send a uniform table where that beats the method's (default: not for your own)",
    )
    add_antenna_options(add, several=False)
    add("--plot", metavar="PNG", help="write a figure; the suffix chooses its format")
    add_json_option(parser)
    add("--samples", default=2e6, **number_option("N", "length of each run (default: %(default)g)"))
    add_link_options(parser)


def run(arguments: argparse.Namespace) -> int:
    # Not at the top, so that --help needs no GNU Radio.
    from bitload.studies.link_runs import compare_links
    from bitload.studies.link_text import link_report

    methods = [*(arguments.method or ["optimal"]), *([] if arguments.alone else [RIVAL])]
    refuse_clashes([arguments.channel, arguments.key, *methods], [arguments.plot])
    arguments.plot = reserve_standard_output(arguments.plot)
    link = link_keywords(arguments)
    link |= {name: values[-1] for name, values in antenna_axes(arguments).items()}
    if arguments.fallback is not None:
        link["fallback"] = arguments.fallback
    with rereadable(arguments.channel) as channel:
        comparison = compare_links(
            list(dict.fromkeys(methods)),
            link,
            air_keywords(arguments) | {"channel": channel, "snr_db": arguments.snr_db},
            profile=arguments.profile,
            sample_rate=sample_rate_of(arguments),
            samples=arguments.samples,
            feedback_delay_samples=arguments.feedback_delay_samples,
            payload_bytes=arguments.payload_bytes,
            seed=arguments.seed,
        )
    unicode = "utf" in (sys.stdout.encoding or "").lower()
    report = to_json(asdict(comparison)) if arguments.json else link_report(comparison, unicode)
    show(*report.split("\n"))
    if arguments.plot:
        from bitload.studies.link_plot import plot_link

        plot_link(arguments.plot, comparison)
    return 0
