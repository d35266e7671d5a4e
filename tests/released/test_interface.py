"""Every call and command line that the release took is still taken. Additions are welcome."""

import pytest

from released import stored, surface

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def breaks(old, new):
    """Yields the ways in which a call that fits the parameters `old` may not fit `new`."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    kinds = {kind for _, kind, _ in new}
    for place, (name, kind, default) in enumerate(old):
        if kind in VARIADIC:
            if kind not in kinds:
                yield f"no longer takes *{name}"
        elif name not in now:
            yield f"{name} has gone"
        elif kind in POSITIONAL and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default is not None and now[name][2] != default:
            yield f"the default of {name} was {default}, and is {now[name][2]}"
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and kind not in VARIADIC and default is None:
            yield f"{name} is new, and required"


def test_names_and_signatures_hold():
    today = surface.public_names()
    found = []
    for name, old in stored.index("names").items():
        if name not in today:
            found.append(f"{name} has gone")
        elif old is not None and today[name] is None:
            found.append(f"{name} can no longer be called")
        elif old is not None:
            found += [f"{name}: {fault}" for fault in breaks(old, today[name])]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("changed", "compatible"),
    [
        (lambda a, b=1, d=3, *, c=2, e=4: None, True),
        (lambda a=0, b=1, c=2: None, True),
        (lambda a, d=3, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=5, *, c=2: None, False),
        (lambda a, b=1: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
    ],
)
def test_a_break_is_told_from_an_addition(changed, compatible):
    old = surface.parameters(lambda a, b=1, *, c=2: None)
    assert (not list(breaks(old, surface.parameters(changed)))) == compatible


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_flags_hold(command):
    released = stored.index("flags")[command]
    today = surface.flags(command)
    assert not released.keys() - today.keys()
    for flag, now in today.items():
        old = released.get(flag)
        if old is None:
            assert not now["required"], flag
            continue
        # Each of these takes the one value that a plain flag took.
        takes_one = old["values"] is None and now["values"] in ("?", 1)
        assert now["values"] == old["values"] or takes_one, flag
        assert now["required"] <= old["required"], flag
        if now["choices"]:
            assert old["choices"] and set(old["choices"]) <= set(now["choices"]), flag


def test_named_choices_and_stats_keys_hold():
    today = surface.vocabularies()
    for group, names in stored.index("vocabularies").items():
        assert not set(names) - set(today[group]), group
