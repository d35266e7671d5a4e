"""`bitload selftest`: the first thing to run with a radio."""

import argparse
import math
import os
import shlex
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from bitload.cli._json import to_json
from bitload.cli._radio_options import channel_keywords, open_way, simulation
from bitload.cli._selftest_options import add_arguments as add_arguments
from bitload.cli._selftest_options import complete
from bitload.cli._signals import interrupt_on_termination
from bitload.cli._terminal import say, show
from bitload.node.radios import RADIOS, Radio
from bitload.node.selftest import sound_verdict, verdict
from bitload.node.selftest.probe import Prober
from bitload.node.selftest.procedure import Outcome, Procedure, Step, gain_steps
from bitload.node.selftest.speed import sustained_rate
from bitload.phy import DEFAULT_LEVEL, resolve_profile

if TYPE_CHECKING:
    from bitload.node.selftest.bench import Bench

_SIMULATED_SNR_DB = 30.0  # with no noise, there would be nothing to measure
_COLUMNS = "{:>7} {:>7} {:>10} {:>8} {:>7} {:>7}  {}"
_HEADINGS = "tx gain", "rx gain", "level dBFS", "clipped", "probes", "SNR dB", ""
_SNR_GROUPS = 16  # fit a line


def run(arguments: argparse.Namespace) -> int:
    """Exit status 0 means that a link should work, and 1 that something needs mending first."""
    complete(arguments)
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")
    bench = _bench(arguments)
    tx_gains_db = _gains(bench.transmitter, arguments.tx_gain, "transmit")
    procedure = Procedure(
        bench,
        sample_rate=arguments.sample_rate,
        tx_gains_db=tx_gains_db,
        rx_gains_db=_gains(bench.receiver, arguments.rx_gain, "receive"),
        patience_s=arguments.timeout,
        on_step=_show_step,
    )
    interrupt_on_termination()
    with bench.running():
        if arguments.send_only:
            say(f"sending probes to node {arguments.peer}, which has the results; Ctrl-C stops")
            with suppress(KeyboardInterrupt):
                procedure.send_only()
            return 0
        say(
            "listening to our own probes"
            if arguments.alone
            else f"waiting for node {arguments.peer}"
        )
        say(_COLUMNS.format(*_HEADINGS).rstrip())
        outcome = procedure.run()
    has_more = bench.transmitter and tx_gains_db[-1] < bench.transmitter.gain_range_db[1]
    setup = verdict.Setup(
        profile=arguments.profile,
        fft_len=bench.prober.profile.fft_len,
        sample_rate=arguments.sample_rate,
        swap_iq=arguments.swap_iq,
        alone=arguments.alone,
        transmits=bool(bench.transmitter),
        card_rate=arguments.card_rate,
        highest_tx_gain_db=tx_gains_db[-1] if has_more else None,
    )
    report = _report(outcome, setup, arguments)
    show(*[to_json(report)] if arguments.json else _lines(report))
    return 1 if report["cause"] else 0


def _bench(options: argparse.Namespace) -> "Bench":
    from bitload.node.selftest.bench import Bench

    level = DEFAULT_LEVEL if options.level is None else options.level
    prober = Prober(resolve_profile(options.profile), level, options.address, options.peer)
    channel = simulation(options, {"profile": options.profile, "level": level})
    if not channel_keywords(options):
        channel["snr_db"] = _SIMULATED_SNR_DB
    radios = {}
    for way in options.ways:
        limits = getattr(options, f"{way}_gain")
        # zmq has an amplifier only if it is given a gain.
        gain_db = limits[0] if limits else 0.0 if options.radio == "zmq" else None
        radios[way] = open_way(options, way, gain_db=gain_db, simulation=channel)
    return Bench(prober, radios.get("tx"), radios.get("rx"))


def _gains(radio: Radio | None, limits: tuple[float, float] | None, verb: str) -> list[float]:
    if not radio:
        return []
    lowest_db, highest_db = radio.gain_range_db
    limits = (
        limits
        or radio.tried_gains_db
        or (lowest_db, lowest_db if verb == "transmit" else highest_db)
    )
    if limits[1] > highest_db:
        raise ValueError(
            f"the {verb} gain's limit is {limits[1]:g} dB, "
            f"but this radio's runs from {lowest_db:g} to {highest_db:g}"
        )
    return gain_steps(*limits)


def _step_fields(step: Step) -> dict[str, Any]:
    measured = step.measured
    return {
        "tx_gain_db": step.tx_gain_db,
        "rx_gain_db": step.rx_gain_db,
        "level_dbfs": measured.level.rms_dbfs,
        "dc_dbfs": measured.level.dc_dbfs,
        "clipped_share": measured.level.clipped_share,
        "saturated": measured.level.saturated,
        "frames": measured.frames,
        "probes": len(measured.probes),
        "snr_db": measured.snr_db,
    }


def _show_step(step: Step) -> None:
    fields = _step_fields(step)
    line = _COLUMNS.format(
        _figure(step.tx_gain_db, "g"),
        _figure(step.rx_gain_db, "g"),
        _figure(fields["level_dbfs"], ".1f"),
        f"{fields['clipped_share']:.2%}",
        "{probes}/{frames}".format(**fields),
        _figure(fields["snr_db"], ".1f"),
        "too strong" if fields["saturated"] else "",
    )
    say(line.rstrip())


def _report(outcome: Outcome, setup: verdict.Setup, options: argparse.Namespace) -> dict[str, Any]:
    judge = sound_verdict if RADIOS[options.radio].is_sound else verdict
    cause = judge.cause(outcome, setup)
    report: dict[str, Any] = {
        "cause": cause and cause.name,
        "fix": cause and cause.text,
        "steps": [_step_fields(step) for step in outcome.steps],
    }
    if not outcome.best:
        return report
    profile = resolve_profile(options.profile)
    long = outcome.long or outcome.best.measured
    # A peer that only sends cannot be told to stay at its best gain.
    steady = long if setup.transmits and long.probes else outcome.best.measured
    cfo_hz = steady.cfo_carriers * setup.sample_rate / profile.fft_len
    rate = sustained_rate(profile, steady.snr_db)
    return report | {
        "best": _step_fields(outcome.best._replace(measured=steady)),
        "carriers": profile.data_carriers,
        "snr_by_carrier_db": 10 * np.log10(steady.snr),
        "frequency_offset_hz": cfo_hz,
        "clock_offset_ppm": long.sfo_ppm,
        "seconds": long.samples / setup.sample_rate,
        "lost_samples": -sum(slip for slip in long.slips if slip < 0),
        "underruns": sum(slip > 0 for slip in long.slips),
        "round_trip_s": outcome.round_trip_s,
        "sustained_rate": rate,
        "keeps_up": rate >= setup.sample_rate,
        "warnings": dict(judge.warnings(outcome, setup, rate)),
        "settings": None if cause else shlex.join(_settings(outcome, options)),
        "peer_tx_gain_db": None if setup.alone else outcome.best.tx_gain_db,
    }


def _settings(outcome: Outcome, options: argparse.Namespace) -> Iterator[str]:
    """The options of `bitload node` for what was tried."""
    assert outcome.best
    given = vars(options) | {"tx_gain": outcome.tx_gain_db, "rx_gain": outcome.best.rx_gain_db}
    names = ["radio", "sample_rate", "profile", "level"]
    if options.rx_radio != options.radio:
        names.append("rx_radio")
    if RADIOS[options.radio].tunes:
        settings = "device", "freq", "antenna", "gain"
        names += [f"{way}_{setting}" for way in options.ways for setting in settings]
    if RADIOS[options.radio].is_sound:
        names += [f"{way}_{setting}" for way in options.ways for setting in ("device", "side")]
        names += ["card_rate", "tx_gain"]
    for name in names:
        if (value := given[name]) not in (None, ""):
            text = value if isinstance(value, str) else _number(value)
            yield f"--{name.replace('_', '-')}={text}"
    if options.swap_iq:
        yield "--swap-iq"


def _number(value: float) -> str:
    return f"{value / 1e6:.12g}M" if value >= 1e5 else f"{value:g}"


def _lines(report: dict[str, Any]) -> Iterator[str]:
    if best := report.get("best"):
        by_carrier = report["snr_by_carrier_db"]
        groups = np.array_split(by_carrier, min(_SNR_GROUPS, len(by_carrier)))
        worst = int(by_carrier.argmin())
        rows = {
            "level": "{level_dbfs:.1f} dBFS, with DC at {dc_dbfs:.0f}".format(**best),
            "SNR": f"{best['snr_db']:.1f} dB; the least is {by_carrier[worst]:.1f}, "
            f"on carrier {report['carriers'][worst]}",
            "SNR by carrier": " ".join(f"{group.mean():.0f}" for group in groups) + " dB",
            "frequency offset": f"{report['frequency_offset_hz']:+.0f} Hz",
            "clock offset": _figure(report["clock_offset_ppm"], "+.1f") + " ppm",
            "stream": "{lost_samples:,} samples missing and {underruns} underruns "
            "in {seconds:.2g} s".format(**report),
            "round trip": _figure(1e3 * report["round_trip_s"], ".0f") + " ms",
            "this computer": f"keeps up to about {report['sustained_rate'] / 1e6:.2g} MS/s",
        }
        yield from (f"{name:<17} {text}" for name, text in rows.items())
        yield from (f"warning ({name}): {text}" for name, text in report["warnings"].items())
    if report["cause"]:
        yield "failed ({cause}): {fix}".format(**report)
        return
    if report["peer_tx_gain_db"] is not None:
        yield f"the peer is best heard at --tx-gain={report['peer_tx_gain_db']:g}"
    yield f"passed; use: bitload node {report['settings']}"


def _figure(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else "-"
