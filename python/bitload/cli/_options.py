"""Groups of command-line options that stand for a function's keywords."""

import argparse
from collections.abc import Callable, Collection
from typing import Any

from bitload import _forms


class OptionGroup:
    """Each option is spelled as its keyword, and one that the user leaves out is not passed on.

    So defaults and range checks stay with the function that owns them.
    """

    def __init__(self, title: str, **options: dict[str, Any]) -> None:
        self._title = title
        self._options = options

    def add_to(self, parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
        """Add the options, but for the keywords in `without`."""
        group = parser.add_argument_group(self._title)
        for keyword, settings in self._options.items():
            if keyword not in without:
                flag = "--" + keyword.replace("_", "-")
                group.add_argument(flag, dest=self._destination(keyword), **settings)

    def keywords(self, arguments: argparse.Namespace) -> dict[str, Any]:
        """The keywords that the user gave."""
        given = {key: getattr(arguments, self._destination(key), None) for key in self._options}
        return {keyword: value for keyword, value in given.items() if value is not None}

    def _destination(self, keyword: str) -> str:
        """A name apart from the subcommand's own options, such as the link's `snr_db`."""
        return f"{self._title}: {keyword}"


def expecting(form: str, parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """An option type that shows the `form` to use whenever `parse` raises ValueError."""

    def parse_or_explain(text: str) -> Any:
        try:
            return parse(text)
        except _forms.Explained as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not {form}") from None

    return parse_or_explain


def written_as(form: _forms.Form) -> dict[str, Any]:
    """The keywords of `add_argument` for a value of this form."""
    return {"type": expecting(form.expected, form.parse), "metavar": form.metavar}


NUMBER = written_as(_forms.NUMBER)["type"]
WHOLE_NUMBER = written_as(_forms.WHOLE_NUMBER)["type"]
PROFILE = written_as(_forms.PROFILE)
