"""The same causes as for a radio, with the fixes that a sound card has."""

import math
from collections.abc import Iterator

from bitload.node.selftest import verdict
from bitload.node.selftest.procedure import Outcome
from bitload.node.selftest.verdict import Finding, Setup
from bitload.node.sound_troubles import CLIPPING, MUTED, wrong_rate

_FIXES = {
    "no-signal": "no probes arrive; check the cable, the devices and both volumes in the mixer, "
    "and then allow more gain, as in --tx-gain=-24:0",
    "clipping": CLIPPING,
    "weak-signal": "too few probes are intact; raise the volume, turn the system's noise "
    "suppression and echo cancelling off, or in a room give --profile audio-room",
    "lost-samples": "the card lost samples or ran dry; stop other programs, or name the card "
    "itself, as in --device plughw:1",
    "wrong-rate": "the two ends' rates differ; give --card-rate 44.1k where the card runs at that, "
    "and the same --sample-rate at both",
}
_WARNINGS = {
    "too-slow": "this computer does not keep up; stop other programs",
    "low-gain": "a higher volume, or a higher limit for --tx-gain, may give more SNR",
}


def cause(outcome: Outcome, setup: Setup) -> Finding | None:
    """The first thing to fix, if a link would not work well."""
    found = verdict.cause(outcome, setup)
    if found is None:
        return None
    measurements = [step.measured for step in outcome.steps if step.measured.samples]
    if measurements and all(each.level.peak == 0 for each in measurements):
        return Finding("muted", MUTED)
    return _rate_finding(outcome, setup) or found._replace(text=_FIXES.get(found.name, found.text))


def warnings(outcome: Outcome, setup: Setup, sustained_rate: float) -> Iterator[Finding]:
    """What a link would work with, but better without. A card's round trip is always long."""
    if rate := _rate_finding(outcome, setup):
        yield rate
    for found in verdict.warnings(outcome, setup, sustained_rate):
        if found.name in _WARNINGS and not (rate and found.name == "too-slow"):
            yield found._replace(text=_WARNINGS[found.name])


def _rate_finding(outcome: Outcome, setup: Setup) -> Finding | None:
    card_rate = setup.card_rate or setup.sample_rate
    arriving = outcome.long.samples_per_s if outcome.long else math.nan
    fix = wrong_rate(arriving * card_rate / setup.sample_rate, card_rate)
    return Finding("wrong-rate", fix) if fix else None
