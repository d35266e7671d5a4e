"""Tells the failure of a user's own method from bad input, whatever the exception's type.

Callers of `allocate` catch what their method raises by its own type, so an exception is marked
and never wrapped.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

_MARK = "_bitload_method"

_Error = TypeVar("_Error", bound=BaseException)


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
