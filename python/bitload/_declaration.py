"""A setting is declared once, as a field of a dataclass made by `setting`.

Keywords and their checks, command-line options and GRC parameters all come from those fields.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from functools import cache, cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, get_args

import numpy as np

from bitload._checks import number, whole
from bitload._forms import Form

P = ParamSpec("P")
T = TypeVar("T")

# A name ends in its unit.
_UNITS = {"db": "dB", "hz": "Hz", "deg": "degrees"}
_UNITS |= {unit: unit for unit in ("samples", "carriers", "ppm", "ns", "s")}


@dataclass(frozen=True)
class Setting:
    default: Any
    label: str  # in GRC, which adds the unit
    help: str  # in words that suit Python, GRC and the command line alike
    unit: str = ""  # where the name does not end in it
    within: tuple[float, float] | None = None
    choices: Mapping[Any, str] | None = None  # each with its label in GRC
    check: Callable[[Any], Any] | None = None  # raises ValueError, or gives the value to keep
    live: bool = False  # whether it can change while running
    is_secret: bool = False  # it must never be shown or saved
    group: str = ""  # of a rare setting: its tab in GRC, and its heading in --help
    flag: str | None = ""  # by default the name, with dashes; None for no option
    form: Form | None = None  # of the option's value; by default as the type says
    shown_if: str = ""  # GRC hides it unless this expression of the others holds
    on_face: bool | None = None  # of the block in GRC; by default once it has been changed
    grc: Mapping[str, Any] = field(default_factory=dict)  # as in scripts/grc/fields.yml
    name: str = ""  # this and the type are the field's
    type: Any = None

    @property
    def is_optional(self) -> bool:
        return type(None) in get_args(self.type)

    @cached_property
    def kind(self) -> Any:
        """The type without None, if that leaves just one."""
        kinds = {*get_args(self.type)} - {type(None)} if self.is_optional else {self.type}
        return kinds.pop() if len(kinds) == 1 else None

    def checked(self, value: Any) -> Any:
        if value is None and self.is_optional:
            return None
        if self.kind is bool:
            if not isinstance(value, int | np.bool_) or value not in (0, 1):
                raise ValueError(f"{self.name} is {value!r}; give True or False")
            return bool(value)
        if self.choices and (not isinstance(value, str) or value not in self.choices):
            choices = ", ".join(filter(None, self.choices))
            raise ValueError(f"{self.name} is {value!r}; give {choices}")
        if self.within:
            value = (whole if self.kind is int else number)(self.name, value, *self.within)
        return self.check(value) if self.check else value


class UnknownSetting(TypeError, ValueError):
    """A misspelt keyword, which is a ValueError where it came in a dict of settings."""


def setting(default: Any, label: str, help: str, **details: Any) -> Any:
    """A field of a dataclass. The `details` are those of `Setting`."""
    declaration = Setting(default, label, help, **details)
    return field(default=default, repr=not declaration.is_secret, metadata={"setting": declaration})


@cache
def declared(declaration: Any) -> dict[str, Setting]:
    """The settings of a dataclass, by name."""
    settings = {}
    for each in fields(declaration):
        given = each.metadata["setting"]
        unit = given.unit or _UNITS.get(each.name.rpartition("_")[2], "")
        settings[each.name] = replace(given, name=each.name, type=each.type, unit=unit)
    return settings


def checked(declaration: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values, each checked by itself."""
    settings = declared(declaration)
    for name in values:
        if name not in settings:
            likely = get_close_matches(name, settings) or settings
            raise UnknownSetting(f"unknown setting {name!r}; try {', '.join(likely)}")
    return {name: settings[name].checked(value) for name, value in values.items()}


def changed(settings: T, changes: Mapping[str, Any]) -> T:
    """A copy with changes to those settings that can change while running."""
    declaration: Any = type(settings)
    live = [name for name, each in declared(declaration).items() if each.live]
    if fixed := sorted(changes.keys() - live):
        raise ValueError(f"{fixed[0]} cannot change now; only {', '.join(live)} can")
    return replace(settings, **checked(declaration, changes))  # type: ignore[type-var]


def takes(declaration: Callable[P, Any]) -> Callable[[Callable[..., T]], Callable[P, T]]:
    """Give a function the dataclass's signature. It gets every setting, checked, as a keyword."""
    return lambda function: _taking(declaration, function, leading=0)


def init_takes(
    declaration: Callable[P, Any],
) -> Callable[[Callable[..., None]], Callable[Concatenate[Any, P], None]]:
    """As `takes`, for an `__init__`."""
    return lambda function: _taking(declaration, function, leading=1)


def takes_changes(
    declaration: Callable[P, Any],
) -> Callable[[Callable[..., None]], Callable[Concatenate[Any, P], None]]:
    """Show an editor the keywords of a `configure`, and list in its help those that can change."""

    def decorate(method: Any) -> Any:
        live = [each for each in declared(declaration).values() if each.live]
        method.__doc__ = _with_help(method, live)
        return method

    return decorate


def _taking(declaration: Any, function: Callable[..., Any], leading: int) -> Any:
    """The first `leading` arguments, such as `self`, are no settings."""
    signature = inspect.signature(declaration)
    defaults = {name: each.default for name, each in declared(declaration).items()}

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        known = checked(declaration, keywords)
        given = signature.bind(*arguments[leading:], **known).arguments
        return function(*arguments[:leading], **defaults | checked(declaration, given))

    own = inspect.signature(function)
    parameters = [*list(own.parameters.values())[:leading], *signature.parameters.values()]
    vars(call)["__signature__"] = own.replace(parameters=parameters)
    call.__doc__ = _with_help(function, [*declared(declaration).values()])
    return call


def _with_help(function: Callable[..., Any], settings: list[Setting]) -> str:
    entries = [
        textwrap.fill(f"{each.name}: {each.help}", 88, subsequent_indent="    ")
        for each in settings
    ]
    return "\n".join([inspect.cleandoc(function.__doc__ or ""), "", *entries]).strip()
