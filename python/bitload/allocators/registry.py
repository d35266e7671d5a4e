"""The one list of methods, which `allocate`, the blocks and the command line share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from typing import Any

from . import custom, gpa, greedy, krongold, mean_ber, optimal, rounding, uniform, water
from .importing import imported_function
from .problem import Choice


@dataclass(frozen=True)
class Method:
    """A method, and which arguments it can honour."""

    name: str
    summary: str
    solve: Callable[..., Choice]
    options: tuple[str, ...] | None  # its own keywords; None if it takes any
    takes_rate: bool
    mean_ber: bool  # sends equal power, and limits the mean error rate rather than each carrier's
    built_in: bool
    function: Callable[..., Any] | None = None  # as a user wrote it


def _options(function: Callable[..., Any]) -> tuple[str, ...] | None:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # compiled code need not have a signature
        return None
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return tuple(parameter.name for parameter in parameters[1:])


def _summary(function: Callable[..., Any]) -> str:
    return (function.__doc__ or "").strip().partition("\n")[0]


def _built_in(
    name: str, solve: Callable[..., Choice], *, rate: bool = False, mean: bool = False
) -> Method:
    return Method(name, _summary(solve), solve, _options(solve), rate, mean, built_in=True)


def _users(name: str, function: Callable[..., Any]) -> Method:
    solve = partial(custom.run, name, function)
    return Method(
        name=name,
        summary=_summary(function),
        solve=solve,
        options=_options(function),
        takes_rate=True,
        mean_ber=False,
        built_in=False,
        function=function,
    )


_BUILT_IN = (
    _built_in("optimal", optimal.optimal, rate=True),
    _built_in("upa", gpa.uniform_power),
    _built_in("gpa", gpa.full),
    _built_in("g-gpa", gpa.grouped),
    _built_in("mu-gpa", gpa.moving_up),
    _built_in("md-gpa", gpa.moving_down),
    _built_in("lambda", water.lambda_iteration),
    _built_in("lr", water.lagrangian_relaxation),
    _built_in("dca", greedy.coordinate_ascent, rate=True),
    _built_in("lc-dca", greedy.low_complexity_ascent, rate=True),
    _built_in("hughes-hartogs", greedy.hughes_hartogs, rate=True),
    _built_in("levin-campello", greedy.levin_campello, rate=True),
    _built_in("krongold", krongold.krongold, rate=True),
    _built_in("chow", rounding.chow, rate=True),
    _built_in("fischer-huber", rounding.fischer_huber, rate=True),
    _built_in("leke-cioffi", water.leke_cioffi),
    _built_in("water-filling", water.water_filling),
    _built_in("optimal-mean-ber", optimal.optimal_mean_ber, mean=True),
    _built_in("peak-ber", mean_ber.peak_ber, mean=True),
    _built_in("fox", mean_ber.fox, mean=True),
    _built_in("removal", mean_ber.removal, mean=True),
    _built_in("uniform", uniform.uniform, mean=True),
    _built_in("fixed", uniform.fixed),
)
_methods = {method.name: method for method in _BUILT_IN}
_imported: dict[str, Method] = {}


def methods() -> list[str]:
    """The names that `allocate` takes as `method`: ours, then those registered."""
    return list(_methods)


def register(name: str, function: Callable[..., Any]) -> None:
    """Add a method of your own under this name, for `allocate`, the blocks and the link.

    `function(problem, **options)` gets a `LoadingProblem` and returns each carrier's bits, or
    `(bits, power)`. A table that breaks a limit is refused with a ValueError. Registering a name
    again replaces your earlier function.
    """
    if not (isinstance(name, str) and name and callable(function)):
        raise ValueError(f"register takes a name and a function, not {name!r} and {function!r}")
    if any(name == method.name for method in _BUILT_IN):
        raise ValueError(f"{name!r} is a built-in method; choose another name")
    _methods[name] = _users(name, function)


def describe(method: str | Callable[..., Any]) -> Method:
    """The method that has this name, or that runs this function.

    A name such as `module:function` or `path.py:function` imports that module.
    """
    if isinstance(method, str) and method in _methods:
        return _methods[method]
    if isinstance(method, str) and ":" in method:
        function = imported_function(method)
        if method not in _imported or _imported[method].function is not function:
            _imported[method] = _users(method, function)
        return _imported[method]
    if callable(method):
        name = getattr(method, "__name__", "")
        return _users(name if name.isidentifier() else "custom", method)
    close = get_close_matches(str(method).lower(), _methods, n=1)
    hint = f"did you mean {close[0]!r}? " if close else ""
    raise ValueError(
        f"unknown method {method!r}; {hint}use one of {', '.join(_methods)}, "
        "or your own as module:function or path.py:function"
    )


def refuse_import(method: object) -> None:
    """For a name in a message, which may come from a network and so must not run new code."""
    if isinstance(method, str) and ":" in method and method not in _methods | _imported:
        raise ValueError(
            f"a message cannot import {method!r}; give it to a constructor or to set_method "
            "first, or register it"
        )
