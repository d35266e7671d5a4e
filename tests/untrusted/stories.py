"""Turns any bytes into a victim and a series of forgeries, for the fuzzer."""

from untrusted.forgery import Choices
from untrusted.keyed_victim import KEYED_SETTINGS, KeyedVictim
from untrusted.victim import SETTINGS, Victim


def play(data):
    """Runs the story that these bytes tell, and gives its victim."""
    choices = Choices(data)
    settings = choices.among(*SETTINGS, *KEYED_SETTINGS)
    victim = (KeyedVictim if "key" in settings else Victim)(settings)
    while choices:
        victim.step(choices)
    return victim
