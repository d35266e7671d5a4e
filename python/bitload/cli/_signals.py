"""Ending a command that runs a radio."""

import signal


def interrupt_on_termination() -> None:
    """Take `kill` and a closed terminal as Ctrl-C, so that the radio stops and files are closed."""
    for name in "SIGTERM", "SIGHUP":  # Windows has no SIGHUP
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
