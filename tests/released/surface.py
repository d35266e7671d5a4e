"""Describes the public names, signatures and flags of whichever `bitload` is importable."""

import argparse
import dataclasses
import inspect
from importlib import import_module

PACKAGES = ("", ".allocators", ".blocks", ".channel", ".files", ".link", ".modulation", ".phy")
COMMANDS = ("link", "allocate", "compare", "reproduce", "node", "install-grc", "doctor")


def literal(value):
    """A default as text that is the same in every process."""
    return value.__name__ if callable(value) else repr(value)


def parameters(function):
    """Each as [name, kind, default], where the default of a required one is None."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else literal(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """What a class offers, less what it inherits from outside the project."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("bitload")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if not name.startswith("_") or name == "__call__")


def describe(name, value):
    """Yields (dotted name, parameters) for a value and its members; None if it is not called."""
    if inspect.isclass(value):
        yield name, parameters(value)
        for member in members(value):
            method = getattr(value, member, None)
            yield f"{name}.{member}", parameters(method) if callable(method) else None
    else:
        yield name, parameters(value) if callable(value) else None


def public_names():
    found = dict(describe("bitload.cli.main", import_module("bitload.cli").main))
    for package in PACKAGES:
        module = import_module(f"bitload{package}")
        for name in module.__all__:
            found.update(describe(f"{module.__name__}.{name}", getattr(module, name)))
    return found


def flags(command):
    """A command's flags, and its positional arguments as #0, #1 and so on."""
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"bitload.cli.{command.replace('-', '_')}").add_arguments(parser)
    found = {}
    positions = 0
    for action in parser._actions:
        choices = sorted(map(str, action.choices)) if action.choices else None
        for flag in action.option_strings or [f"#{positions}"]:
            found[flag] = {"values": action.nargs, "required": action.required, "choices": choices}
        positions += not action.option_strings
    return found


def vocabularies():
    """The strings that programs pass in or look up."""
    bitload = import_module("bitload")
    phy = import_module("bitload.phy")
    channel = import_module("bitload.channel")
    groups = {
        "methods": bitload.methods(),
        "allocate keywords": import_module("bitload.allocators").KEYWORDS,
        "error models": import_module("bitload.modulation").MODELS,
        "channels": channel.CHANNELS,
        "radios": channel.RADIOS,
        "profiles": phy.PROFILES,
        "codes": phy.FEC_NAMES,
        "Modem.stats": bitload.Modem().stats,
        "Receiver.stats": phy.Receiver().stats,
        "Table attributes": [name for name in dir(phy.Table.uniform(2, 48)) if name[0] != "_"],
    }
    return {name: sorted(group) for name, group in groups.items()}
