"""From the measurements to a cause and its fix."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from bitload.node.selftest.measurement import Measurement
from bitload.node.selftest.procedure import Outcome
from bitload.phy.front_end.conversion import Sampling
from bitload.phy.symptoms.survey import best_reading

_MIN_INTACT_SHARE = 0.9  # of probes, which are robust enough for 5 dB of SNR
_AMPLE_SNR_DB = 25.0  # for 256-QAM
_LARGE_OFFSET = 0.05  # of the sample rate; outer carriers then near the edge of the filters
_MIN_RATE_SHARE = 0.9
_LONG_ROUND_TRIP_S = 1.0


class Finding(NamedTuple):
    name: str
    text: str  # what is wrong, and what to do


class Setup(NamedTuple):
    """What the user gave, as far as it bears on the advice."""

    profile: str
    fft_len: int
    sample_rate: float
    swap_iq: bool
    alone: bool
    transmits: bool
    highest_tx_gain_db: float | None  # the user's limit, if the radio has more
    card_rate: float | None = None  # a sound card's, if it was given


def cause(outcome: Outcome, setup: Setup) -> Finding | None:
    """The first thing to fix, if a link would not work well."""
    if not outcome.best:
        return _why_unusable(outcome, setup)
    measured = outcome.long or outcome.best.measured
    if not measured.samples:
        return Finding("no-samples", "the samples stopped; check the radio's connection and power")
    if measured.slips:
        return _lost_samples(measured, setup)
    if setup.transmits and outcome.tx_gain_db is None:
        return Finding(
            "no-feedback",
            "the peer is heard, but does not hear this end; its own self-test says why",
        )
    if setup.transmits and len(measured.probes) < _MIN_INTACT_SHARE * max(measured.frames, 1):
        return _weak_signal(measured)
    return None


def warnings(outcome: Outcome, setup: Setup, sustained_rate: float) -> Iterator[Finding]:
    """What a link would work with, but better without."""
    assert outcome.best
    measured = outcome.long or outcome.best.measured
    arriving_rate = measured.samples_per_s
    if sustained_rate < setup.sample_rate:
        yield Finding(
            "too-slow", "this computer cannot keep up with a busy link; lower --sample-rate"
        )
    elif arriving_rate < _MIN_RATE_SHARE * setup.sample_rate:
        yield Finding(
            "too-slow",
            f"only {arriving_rate / 1e6:.2g} MS/s arrive; stop other programs, "
            "or lower --sample-rate",
        )
    is_at_limit = setup.alone and outcome.tx_gain_db == setup.highest_tx_gain_db
    if is_at_limit and measured.snr_db < _AMPLE_SNR_DB:
        yield Finding("low-gain", "a higher limit for --tx-gain may give more SNR")
    offset = measured.cfo_carriers / setup.fft_len
    if abs(offset) > _LARGE_OFFSET:
        yield Finding(
            "large-offset",
            f"the crystals are far apart; move --rx-freq by {offset * setup.sample_rate:+.0f} Hz",
        )
    if outcome.round_trip_s > _LONG_ROUND_TRIP_S:
        yield Finding(
            "long-round-trip",
            "a queue in the driver holds feedback up; shorten it, or raise --sample-rate",
        )


def _why_unusable(outcome: Outcome, setup: Setup) -> Finding:
    measurements = [step.measured for step in outcome.steps]
    if outcome.clearest is None:
        return Finding(
            "no-signal",
            "no signal, and no samples at all; check the radio's cable to the computer, "
            "or --connect",
        )
    heard = [each for each in measurements if each.frames]
    if not heard and (mismatch := _mismatch(outcome, setup)):
        return mismatch
    lowest_gain_db = min(step.rx_gain_db for step in outcome.steps)
    clean = [each for each in heard if not each.level.saturated]
    if not clean and any(
        step.measured.level.saturated
        and (step.measured.frames or step.rx_gain_db == lowest_gain_db)
        for step in outcome.steps
    ):
        return Finding(
            "clipping",
            "the receiver is saturated, and clips at every gain that hears the signal; add an "
            "attenuator, or allow a lower --rx-gain or --tx-gain",
        )
    if clean:
        most = max(clean, key=lambda each: each.frames)
        return _lost_samples(most, setup) if most.slips else _weak_signal(most)
    if any(each.other_frames for each in measurements):
        return Finding(
            "wrong-address", "the frames are for another node; --peer must be its --address"
        )
    where = "" if setup.alone else "that the peer's self-test runs, both ends' frequencies, "
    return Finding(
        "no-signal",
        f"no signal arrives; check {where}the cable or the antennas and their ports, "
        "and then allow more transmit gain, as in --tx-gain 0:40",
    )


def _mismatch(outcome: Outcome, setup: Setup) -> Finding | None:
    """Whether the samples hold frames when taken in another way."""
    assert outcome.clearest is not None
    reading = best_reading(outcome.clearest, setup.profile, Sampling(), setup.sample_rate)
    found = reading.sampling
    if found.swap_iq:
        fix = "leave out" if setup.swap_iq else "give"
        return Finding(
            "iq-swapped", f"I and Q are swapped, which mirrors the spectrum; {fix} --swap-iq"
        )
    if reading.profile != setup.profile:
        return Finding("wrong-profile", f"the peer has another; give --profile {reading.profile}")
    if not math.isclose(found.oversampling, 1):
        rate = setup.sample_rate / found.oversampling
        return Finding(
            "wrong-rate", f"the sender has another; give --sample-rate {rate / 1e6:.6g}M"
        )
    if found.offset:
        hertz = found.offset * setup.sample_rate
        return Finding(
            "large-offset", f"the signal is off centre; move --rx-freq by {hertz:+.0f} Hz"
        )
    return None


def _lost_samples(measured: Measurement, setup: Setup) -> Finding:
    missing = [-slip for slip in measured.slips if slip < 0]
    gaps = len(measured.slips) - len(missing)
    events = []
    if missing:
        events.append(f"{sum(missing):,} went missing in {len(missing)} overflows")
    if gaps:
        events.append(f"the transmitter ran dry {gaps} times")
    return Finding(
        "lost-samples",
        f"lost samples: in {measured.samples / setup.sample_rate:.2g} s {' and '.join(events)}; "
        "lower --sample-rate, stop other programs, or give the radio a USB port of its own",
    )


def _weak_signal(measured: Measurement) -> Finding:
    return Finding(
        "weak-signal",
        f"only {len(measured.probes)} of {measured.frames} probes are intact; allow more "
        "--tx-gain, check the cable or the antennas, or try a frequency with less interference",
    )
