"""Tells the failure of a user's own method from bad input, whatever the exception's type.

Callers of `allocate` catch what their method raises by its own type, so an exception is marked
and never wrapped.
"""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

_MARK = "_bitload_method"
_PACKAGE = Path(__file__).parents[1]

_Error = TypeVar("_Error", bound=BaseException)


class FormattedFailure(RuntimeError):
    """A failure as text, which survives the way from a worker as a user's exception may not."""


def blamed(error: _Error, method: str) -> _Error:
    """The error, marked as this method's. The mark survives pickling."""
    vars(error)[_MARK] = method
    return error


@contextmanager
def blaming(method: str) -> Iterator[None]:
    """Mark whatever is raised inside as this method's failure."""
    try:
        yield
    except SystemExit as stop:  # it would end a command as if all were well, or end a thread
        raise blamed(RuntimeError(f"method {method!r} called exit()"), method) from stop
    except Exception as error:
        blamed(error, method)
        raise


def failed_method(error: BaseException | None) -> str | None:
    """The name of the method whose failure this is, if it is one."""
    return getattr(error, _MARK, None)


def failure_text(error: BaseException) -> str:
    """The traceback, from the point where it leaves this package for the user's code."""
    if isinstance(error, FormattedFailure):
        return str(error)
    report = traceback.TracebackException.from_exception(error)
    for index, frame in enumerate(report.stack):
        if not Path(frame.filename).is_relative_to(_PACKAGE):
            del report.stack[:index]
            break
    return "".join(report.format()).rstrip()
