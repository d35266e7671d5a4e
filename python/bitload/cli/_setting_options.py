"""The options that stand for declared settings. One that the user leaves out is not passed on."""

import argparse
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from bitload._declaration import Setting, declared
from bitload._forms import NAME, NUMBER, WHOLE_NUMBER, Duration, Form
from bitload.cli._options import written_as

_FORMS: dict[Any, Form] = {int: WHOLE_NUMBER, float: NUMBER}
_METAVARS = {"dB": "DB", "Hz": "HZ", "S/s": "HZ", "ns": "NS", "s": "SECONDS", "samples": "N"}


def offered(declaration: Any, without: Collection[str] = ()) -> list[Setting]:
    """The settings that have a flag, but for those that the command deals with itself."""
    settings = declared(declaration).values()
    return [each for each in settings if each.flag is not None and each.name not in without]


def reworded(declaration: Any, name: str, help: str) -> Setting:
    """A setting whose default the command chooses, as this help explains."""
    return replace(declared(declaration)[name], help=help, default=None)


def add_settings(
    parser: argparse.ArgumentParser, by_title: Mapping[str, Iterable[Setting]]
) -> None:
    """Add the common settings of each title, and after them the rare ones, group by group."""
    titled = [(title, each) for title, settings in by_title.items() for each in settings]
    groups: dict[str, Any] = {}
    for title, each in sorted(titled, key=lambda pair: bool(pair[1].group)):
        heading = f"{title}: {each.group.lower()}" if each.group else title
        if heading not in groups:
            groups[heading] = parser.add_argument_group(heading)
        flag = each.flag or "--" + each.name.replace("_", "-")
        groups[heading].add_argument(flag, dest=each.name, **option_for(each))
    parser.set_defaults(offered=titled)


def given(arguments: argparse.Namespace, title: str, sample_rate: float) -> dict[str, Any]:
    """The keywords that were given under a title. A time becomes a count of samples."""
    values = vars(arguments)
    names = [each.name for under, each in arguments.offered if under == title]
    keywords = {name: values[name] for name in names if values[name] is not None}
    for name, value in keywords.items():
        if isinstance(value, Duration):
            keywords[name] = value.samples(sample_rate)
    return keywords


def option_for(setting: Setting) -> dict[str, Any]:
    """The keywords of `add_argument`."""
    option: dict[str, Any] = {"help": (setting.help + _default_note(setting)).replace("%", "%%")}
    if setting.kind is bool:
        return option | {"action": argparse.BooleanOptionalAction}
    if setting.choices:
        return option | {"choices": [choice for choice in setting.choices if choice]}
    option |= written_as(setting.form or _FORMS.get(setting.kind, NAME))
    if not setting.form and setting.unit in _METAVARS:
        option["metavar"] = _METAVARS[setting.unit]
    return option


def _default_note(setting: Setting) -> str:
    default = setting.default
    if isinstance(default, bool):
        default = "yes" if default else "no"
    elif isinstance(default, float):
        default = f"{default:g}"
    elif isinstance(default, range):
        default = f"{default[0]}-{default[-1]}"
    return "" if default is None else f" (default: {default})"
