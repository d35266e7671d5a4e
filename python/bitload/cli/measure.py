"""`bitload measure`: SNR and counted errors, from a scope's capture of a waveform."""

import argparse

from bitload.cli._json import add_json_option, to_json
from bitload.cli._paths import refuse_clashes, reserve_standard_output
from bitload.cli._quantities import HERTZ
from bitload.cli._terminal import say, show
from bitload.lab.report import measurement_data, measurement_lines
from bitload.lab.scope import measure
from bitload.lab.waveform_files import description_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("waveform", metavar="WAVEFORM", help="what `bitload waveform` wrote, or its .json")
    add("capture", metavar="CAPTURE", help="CSV, NumPy, MATLAB, HDF5, WAV, SigMF or raw samples")
    add("--out", metavar="CSV", help="write each carrier's figures, for --load or `allocate`")
    add("--plot", metavar="FILE", help="draw SNR, table and BER, as .pdf, .svg or .png")
    add_json_option(parser)
    add = parser.add_argument_group("reading the capture").add_argument
    add("--sample-rate", **HERTZ, help="default: what the file says, or else the generator's")
    add(
        "--column",
        nargs="+",
        default=(),
        metavar="NAME",
        help="the signal, by name or by number from 1; for I and Q, two",
    )
    add("--format", help="of raw samples, such as rf32, ri8, cs16 or another SigMF datatype")
    add("--allow-clipping", action="store_true", help="measure it though the scope clipped it")


def run(arguments: argparse.Namespace) -> int:
    reads = [arguments.waveform, description_path(arguments.waveform), arguments.capture]
    refuse_clashes(reads, [arguments.out, arguments.plot])
    out, plot = map(reserve_standard_output, (arguments.out, arguments.plot))
    result = measure(
        arguments.waveform,
        arguments.capture,
        sample_rate=arguments.sample_rate,
        columns=arguments.column,
        format=arguments.format,
        allow_clipping=arguments.allow_clipping,
        progress=True,
    )
    show(*[to_json(measurement_data(result))] if arguments.json else measurement_lines(result))
    for note in result.notes:
        say(f"note: {note}")
    if out:
        result.save(out)
    if plot:
        from bitload.lab.figure import plot_measurement  # Matplotlib is slow to load

        plot_measurement(result, plot)
    return 0
