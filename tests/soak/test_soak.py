"""The soak in miniature, so that the script stays in working order."""

from unittest import mock

import pytest

from bitload import Modem
from soak.soak import SCENARIOS, Soak


def finished(scenario, payloads):
    # A restart also costs a handshake, and must not come again before the link has done any work.
    spell_samples = 55_000 if scenario == "keyed-restarts" else 30_000
    soak = Soak(scenario, payloads, spell_samples=spell_samples)
    while not soak.finished:
        soak.run_spell()
    return soak


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_short_soak_finds_no_fault(scenario):
    soak = finished(scenario, 4000)
    assert soak.faults() == []
    assert soak.counts["sent"] == 4000 and soak.counts["outages"]
    assert soak.counts["restarts"] or scenario != "keyed-restarts"


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda payloads: [data + b"?" for data in payloads], "corrupt"),
        (lambda payloads: payloads[1:], "lost"),
        (lambda payloads: payloads * 2, "repeated"),
    ],
)
def test_the_soak_notices_a_faulty_modem(spoil, fault):
    receive = Modem.receive
    with mock.patch.object(Modem, "receive", lambda *arguments: spoil(receive(*arguments))):
        assert fault in finished("reliable", 20).faults()[0]
