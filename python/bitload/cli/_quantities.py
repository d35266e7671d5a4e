"""Kinds of option value, each as keywords of `add_argument`."""

import math
from typing import Any

from bitload.cli._options import NUMBER, WHOLE_NUMBER, expecting

LOOPBACK = "127.0.0.1"

_PREFIXES = {"k": "e3", "M": "e6", "G": "e9"}


def option(form: str, parse: Any, metavar: str) -> dict[str, Any]:
    return {"type": expecting(form, parse), "metavar": metavar}


def _positive(text: str) -> float:
    value = float(text)
    if not 0 < value < math.inf:
        raise ValueError(text)
    return value


def _hertz(text: str) -> float:
    return _positive(text[:-1] + _PREFIXES[text[-1]] if text[-1:] in _PREFIXES else text)


def _signed_hertz(text: str) -> float:
    if text.strip("+-.") == "0":
        return 0.0
    return -_hertz(text[1:]) if text.startswith("-") else _hertz(text)


def _host_and_port(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not 0 < int(port) < 65535:  # `--feedback` takes the next port too
        raise ValueError(text)
    return host or LOOPBACK, int(port)


def _endpoint(text: str) -> str:
    return text if "://" in text else "tcp://{}:{}".format(*_host_and_port(text))


HERTZ = option("a number of hertz, such as 2.45G, 915M or 2e6", _hertz, "HZ")
SIGNED_HERTZ = option("a number of hertz, such as 500k or -1.2M", _signed_hertz, "HZ")
SECONDS = option("a number of seconds above 0", _positive, "SECONDS")
PORT = option("PORT or HOST:PORT", _host_and_port, "[HOST:]PORT")
ENDPOINT = option("PORT, HOST:PORT or a ZeroMQ endpoint", _endpoint, "[HOST:]PORT")
DECIBELS: dict[str, Any] = {"type": NUMBER, "metavar": "DB"}
COUNT: dict[str, Any] = {"type": WHOLE_NUMBER, "metavar": "N"}
