"""The `bitload` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from bitload import __version__
from bitload._text import printable
from bitload.cli._terminal import say

_COMMANDS = {
    "link": "run a closed-loop link over a simulated or measured channel",
    "allocate": "load bits and power onto the channel in a file",
    "compare": "run every method on the same channels, at one SNR or as curves",
    "curves": "measure goodput and error rates against SNR or Doppler, with error bars",
    "reproduce": "redraw the papers' figures and tables",
    "waveform": "write a probe, or known bits under a table, for a waveform generator",
    "measure": "measure SNR and count errors in a scope's capture of a waveform",
    "node": "be one end of a link, for a file or a network interface",
    "key": "make a key for the two ends of a link",
    "selftest": "try a radio, alone or with a peer, and find its gains",
    "decode": "list the frames in a recording of samples, and write their payloads",
    "install-grc": "make the blocks appear in GNU Radio Companion",
    "doctor": "say what is wrong with this install",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {printable(message)}\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand. Bad input gives one line on standard error and exit status 2.

    A user's own method that fails gives its traceback and exit status 1.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")  # or its log would be in the results
    # The matrices are tiny, and idle BLAS threads spin on the cores that the blocks need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        arguments = _parser(words[0] if words else None).parse_args(words)
        arguments.words = words
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python flushes once more on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        if _shown_as_a_methods_failure(error):
            return 1
        if not isinstance(error, ValueError | OSError | ImportError):
            raise
        say(f"bitload: {_describe(error)}")
        return 2
    except KeyboardInterrupt:
        return 130
    return status


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(prog="bitload", description="Adaptive OFDM for GNU Radio.")
    parser.add_argument("--version", action="version", version=f"gr-bitload {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:  # the others may need GNU Radio or Matplotlib, which load slowly
            module = import_module(f"bitload.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _shown_as_a_methods_failure(error: BaseException) -> bool:
    """A command may have raised its own error in place of the method's."""
    failures = sys.modules.get("bitload.allocators.failures")  # not loaded if NumPy is missing
    cause: BaseException | None = error
    while failures and cause:
        if method := failures.failed_method(cause):
            say(*failures.failure_text(cause).split("\n"))
            say(f"bitload: stopped, because method {method!r} failed")
            return True
        cause = cause.__context__
    return False


def _describe(error: Exception) -> str:
    if isinstance(error, ImportError):
        return f"{error}; `bitload doctor` says how to fix the install"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return re.sub(r"[ \n]*\n[ \n]*", " ", str(error)).strip()
