"""`bitload decode`: the frames in a recording of samples."""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from bitload._checks import whole
from bitload._key import checked_key
from bitload.cli._json import add_json_option, to_json
from bitload.cli._options import PROFILE, written_as
from bitload.cli._paths import refuse_clashes
from bitload.cli._quantities import COUNT, HERTZ, SIGNED_HERTZ
from bitload.cli._terminal import say, show
from bitload.files.iq import IqFile, open_iq, sample_format
from bitload.files.iq.wav import is_wav_name
from bitload.modulation import Constellations
from bitload.modulation.written import CONSTELLATIONS
from bitload.node.radios.audio import SIDES
from bitload.phy import resolve_profile
from bitload.phy.arrays import Points
from bitload.phy.front_end.conversion import Sampling
from bitload.studies.decoding import causes
from bitload.studies.decoding.outputs import NOMINAL_RATE, Outputs, earlier_outputs
from bitload.studies.decoding.reading import Decoder, Found, Source, by_carrier
from bitload.studies.decoding.sound import sound_source
from bitload.studies.decoding.unwrapping import Unwrapper

_COLUMNS = "{:>11} {:>4} {:>3} {:>6}  {:<9} {:<8} {:>5} {:>7} {:>7}  {}"
_HEADINGS = "sample", "from", "to", "frame", "code", "table", "bits", "SNR dB", "intact", "failure"
_SUSPECT_FAILURE_SHARE = 0.25  # of all that was tried: a wrong setting may let a little through
_KEY_NOTES = {
    "verified": "were verified with the key",
    "unverified": "were read in the clear but not verified, so anyone may have sent them",
    "needs_key": "are of an encrypted broadcast: give --key to read them",
    "wrong_key": "were not read: they have another key, or were altered",
    "two_way": "are of an encrypted two-way link, which no key file can read: its keys were "
    "forgotten when it ended",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a SigMF recording, a WAV file, or raw samples"
    )
    add = parser.add_argument_group("the recording (default: as its metadata says)").add_argument
    add(
        "--format",
        metavar="NAME",
        help="cf32 (File Sink), cs16, cs8 (hackrf_transfer) or cu8 (rtl_sdr) "
        "(default: by the name's ending, or else whichever gives frames)",
    )
    add("--sample-rate", **HERTZ, help="at which it was recorded")
    add("--link-rate", **HERTZ, help="the link's sample rate, if that was another")
    add("--offset", **SIGNED_HERTZ, help="the link's frequency less the recording's")
    add("--swap-iq", action="store_true", help="swap I and Q")
    add("--profile", **PROFILE, help="the link's (default: ofdm64; for sound, whichever fits)")
    add("--constellations", **written_as(CONSTELLATIONS), help="the link's, if not all are QAM")
    add("--side", choices=SIDES, help="of a stereo recording (default: the louder)")
    add(
        "--key",
        metavar="FILE",
        help="read and verify a keyed broadcast or .wav, but never an encrypted two-way link",
    )
    add = parser.add_argument_group("what to give").add_argument
    add("--address", **COUNT, help="only the frames to this node")
    add("--peer", **COUNT, help="only the frames from this node")
    add("--out", metavar="DIR", type=Path, help="write payloads, tables, estimates and a plot here")
    add("--summary", action="store_true", help="print the totals, and not every frame")
    add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Exit status 1 means no frames, a wrong key, or that another setting gives far more."""
    for name in "address", "peer":
        if (given := getattr(arguments, name)) is not None:
            whole(name, given, 0, 255)
    key = None if arguments.key is None else checked_key(arguments.key)
    source = replace(_source(arguments), constellations=Constellations(arguments.constellations))
    if arguments.out:
        refuse_clashes(
            [arguments.file, source.file.path, arguments.key], earlier_outputs(arguments.out)
        )
    summary = _describe(source) | _decode(source, arguments, key)
    summary["cause"] = _cause(source, summary)
    show(*[to_json(summary)] if arguments.json else _summary_lines(source, summary))
    if summary["cause"]:
        say(f"bitload: {summary['cause']}")
    return 1 if summary["cause"] else 0


def _source(options: argparse.Namespace) -> Source:
    file = open_iq(options.file)
    if options.format:
        if is_wav_name(options.file):
            raise ValueError("a WAV file states its own format; leave --format out")
        file = replace(file, format=sample_format(options.format))
    rate = options.sample_rate or file.sample_rate
    if file.sample_rate not in (None, rate):
        say(
            f"the metadata gives a sample rate of {file.sample_rate:g}, which --sample-rate "
            "overrides; if that is the link's rate, give it as --link-rate"
        )
    if file.format and not file.format.is_complex:
        return _sound_source(replace(file, sample_rate=rate), options)
    if options.side:
        raise ValueError("--side is for a recording of sound")
    if not rate and (options.link_rate or options.offset):
        raise ValueError("--link-rate and --offset need the recording's --sample-rate")
    sampling = Sampling(
        swap_iq=options.swap_iq,
        offset=options.offset / rate if options.offset else 0.0,
        oversampling=rate / options.link_rate if options.link_rate else 1.0,
    )
    if abs(sampling.offset) > 0.5:
        raise ValueError("the offset is over half the sample rate, so outside the recording")
    profile = options.profile or file.link.get("profile", "ofdm64")
    if resolve_profile(profile).real:
        raise ValueError(f"the profile {profile} has real samples; for raw ones give --format rf32")
    source = Source(file, profile, sampling, rate)
    if not file.format and file.size_bytes:
        file = causes.guess_format(source)
        assert file.format
        say(f"taking the samples as {file.format.name}, which gives frames; --format overrides")
    if not file.format or not len(file):
        raise ValueError(f"{file.path} holds no samples")
    if not file.format.is_complex or file.channels != 1:
        raise ValueError(
            f"the recording has {file.channels} channels of {file.format.name}, but a link's "
            "samples are one channel of complex numbers"
        )
    return replace(source, file=file)


def _sound_source(file: IqFile, options: argparse.Namespace) -> Source:
    if options.swap_iq or options.offset:
        raise ValueError("--swap-iq and --offset are for complex samples, and these are real")
    side = SIDES.index(options.side) if options.side else None
    source = sound_source(file, profile=options.profile, link_rate=options.link_rate, side=side)
    assert source.sample_rate and source.file.channel is not None
    link_khz = source.sample_rate / source.sampling.oversampling / 1e3
    which = f"channel {source.file.channel + 1} of {file.channels}"
    say(f"taking {which} as the profile {source.profile} at {link_khz:.6g} kHz")
    return source


def _describe(source: Source) -> dict[str, Any]:
    file = source.file
    assert file.format
    return {
        "file": str(file.path),
        "format": file.format.name,
        "profile": source.profile,
        "samples": len(file),
        "sample_rate": source.sample_rate,
        "frequency_hz": file.frequency_hz,
        "breaks": file.breaks,
    }


def _decode(source: Source, options: argparse.Namespace, key: bytes | None) -> dict[str, Any]:
    decoder = Decoder(source, options.address, options.peer, Unwrapper(key))
    lists_frames = not (options.json or options.summary)
    outputs = timeline = None
    with ExitStack() as stack:
        if options.out:
            from bitload.studies.decoding.timeline import Timeline  # Matplotlib loads slowly

            outputs = stack.enter_context(Outputs(options.out, source))
            timeline = Timeline(source)
        bar = tqdm(total=len(source.file), unit="S", unit_scale=True, leave=False, disable=None)
        stack.enter_context(bar)

        def on_samples(samples: Points) -> None:
            bar.update(len(samples))
            if timeline:
                timeline.add_samples(samples)

        for count, found in enumerate(decoder.frames(on_samples)):
            if lists_frames:
                heading = [] if count else [_COLUMNS.format(*_HEADINGS)]
                tqdm.write("\n".join([*heading, *_frame_lines(found)]))
            if outputs and timeline:
                outputs.add(found)
                timeline.add_frame(found)
        for direction, payloads in decoder.finish().items():
            if outputs:
                outputs.add_payloads(direction, payloads)
    if not (outputs and timeline):
        return decoder.summary
    timeline.draw(options.out / "plot.png")
    if not source.sample_rate:
        say(f"with no --sample-rate, the estimates are timed as at {NOMINAL_RATE:g}")
    if outputs.frames_left_out:
        say(f"{outputs.frames_left_out} frames of yet more nodes are only in frames.csv")
    return decoder.summary | {"files": [asdict(file) for file in outputs.files]}


def _cause(source: Source, summary: dict[str, Any]) -> str | None:
    if not summary["frames"] and summary["other_frames"]:
        return f"all {summary['other_frames']} frames have another --address or --peer"
    if summary["keys"]["wrong_key"] and not summary["keys"]["verified"]:
        return "the broadcast has another key than that of --key"
    failures = summary["bad_headers"] + summary["bad_payloads"] + summary["missed_frames"]
    successes = summary["frames"] + summary["intact_messages"]  # even if repeated, or encrypted
    if failures < _SUSPECT_FAILURE_SHARE * (failures + successes):
        return None
    mistake = causes.mistake(source)
    if summary["frames"]:
        return mistake and f"many frames fail, as {mistake}"
    return f"no frames, as {mistake or causes.absence(source, summary['bad_headers'])}"


def _frame_lines(found: Found) -> Iterator[str]:
    row = found.row
    if row.missed_before:
        yield f"{'':11} {row.missed_before} frames from {row.source} were missed"
    if found.new_table:
        digits = "".join(f"{bits:x}" for bits in by_carrier(found.new_table.bits))
        yield f"{'':11} table {row.table}: {digits}"
    yield _COLUMNS.format(
        *(row.sample, row.source, row.destination, row.number, row.code, row.table),
        row.bits_per_symbol or "?",
        f"{row.snr_db:.1f}",
        f"{row.intact}/{row.messages}",
        row.failure,
    ).rstrip()
    for callsign in found.callsigns:
        yield f"{'':11} callsign of {row.source}: {callsign}"


def _summary_lines(source: Source, summary: dict[str, Any]) -> Iterator[str]:
    rate = source.sample_rate
    length = f", {summary['samples'] / rate:.2f} s at {rate / 1e6:g} MS/s" if rate else ""
    yield f"{summary['file']}: {summary['samples']:,} samples of {summary['format']}{length}"
    if summary["breaks"]:
        yield f"the stream broke {summary['breaks']} times while it was recorded"
    for way in summary["directions"]:
        yield from (
            (
                "from {source} to {destination}: {frames:,} frames, {payloads:,} payloads, "
                "{bytes:,} bytes, {tables:,} loaded tables\n"
                "  SNR {snr_db:.1f} dB, from {snr_range_db[0]:.1f} to {snr_range_db[1]:.1f}; "
                "frequency offset {cfo_carriers:+.3f} carriers; clock offset {sfo_ppm:+.0f} ppm\n"
                "  failures: {bad_payloads:,} bad payloads, {missed_frames:,} missed frames, "
                "{unknown_tables:,} frames with an unknown table"
            )
            .format(**way)
            .split("\n")
        )
        if way["callsigns"]:
            yield f"  callsign: {', '.join(way['callsigns'])}"
    yield f"{summary['frames']:,} frames in all, and {summary['bad_headers']:,} bad headers"
    for name, count in summary["keys"].items():
        if count:
            yield f"{count:,} messages {_KEY_NOTES[name]}"
    for file in summary.get("files", []):
        outcome = "whole" if file["whole"] else f"not kept: the first {file['received']:,} came"
        yield f"file {file['name']}, {file['size']:,} bytes: {file['error'] or outcome}"
