"""Reads a channel estimate from any of the forms that a `csi` port takes."""

from typing import Any, NamedTuple

import numpy as np

from bitload.blocks._pmt.values import Pmt, split, to_array, to_value

_ESTIMATE_KEYS = ("snr", "snr_db", "h", "csi", "noise", "rx", "tx")


class Estimate(NamedTuple):
    """`snr` is linear, by carrier or by [carrier, eigenmode]. `extras` holds every named PMT."""

    snr: np.ndarray
    h: np.ndarray | None
    noise: np.ndarray | None
    extras: dict[str, Pmt]


def decode_csi(message: Pmt, noise: Any = 1.0) -> Estimate:
    """The estimate in a message; `noise` serves a channel that comes without its own."""
    fields, vector = split(message)
    given = {key: _numbers(key, value) for key, value in fields.items() if key in _ESTIMATE_KEYS}
    if len(given) == 1 and "snr" in given:  # the usual form, which needs no arithmetic
        snr, h, noise = _vector("snr", given["snr"]), None, None
    else:
        with np.errstate(all="ignore"):
            snr, h, noise = _interpret(given, vector, noise)
    if snr.size == 0:
        raise ValueError("the estimate is empty")
    if not (snr.item(snr.argmin()) >= 0 and snr.item(snr.argmax()) < np.inf):
        first = np.flatnonzero(~((snr >= 0) & (snr < np.inf)))[0]
        raise ValueError(
            f"snr[{first}] is {snr.flat[first]:g}, but a linear SNR is finite and not negative; "
            "for decibels use snr_db"
        )
    return Estimate(snr, h, noise, fields)


def checked_noise(noise: Any) -> np.ndarray:
    power = np.asarray(noise)
    if (
        power.dtype.kind not in "iuf"
        or not power.size
        or not np.all((power > 0) & (power < np.inf))
    ):
        raise ValueError("noise must be a positive power: one number, or one per carrier")
    return power.astype(float)


def _numbers(key: str, value: Pmt) -> np.ndarray:
    numbers = np.asarray(to_value(value))
    if numbers.dtype.kind not in ("iufc" if key in ("h", "csi") else "iuf"):
        raise ValueError(f"{key} must hold {'' if key in ('h', 'csi') else 'real '}numbers")
    return numbers


def _interpret(
    given: dict[str, np.ndarray], vector: Pmt | None, noise: Any
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None]:
    if "csi" in given:
        return _from_ieee80211(given)
    if not given.keys() & {"snr", "snr_db", "h"}:
        given = given | _from_bare_vector(vector)
    h = given.get("h")
    noise = checked_noise(given.get("noise", noise)) if h is not None else None
    if "snr" in given:
        return _vector("snr", given["snr"]), h, noise
    if "snr_db" in given:
        return 10 ** (_vector("snr_db", given["snr_db"]) / 10), h, noise
    h = _vector("h", given["h"])
    if given.keys() & {"rx", "tx"}:
        h = _matrices(h, given)
    if noise.size not in (1, len(h)):
        raise ValueError(f"noise has {noise.size} values for {len(h)} carriers")
    if h.ndim == 1:
        return np.abs(h) ** 2 / noise.ravel(), h, noise
    from bitload.channel import eigenmodes

    return eigenmodes(h) / noise.reshape(-1, 1), h, noise


def _from_bare_vector(vector: Pmt | None) -> dict[str, np.ndarray]:
    values = None if vector is None else to_array(vector)
    if values is None or values.dtype == np.uint8:  # bytes are a payload wired to the wrong port
        raise ValueError("no estimate: give snr, snr_db, h or csi, or a real or complex vector")
    return {"h" if values.dtype.kind == "c" else "snr": values}


def _from_ieee80211(given: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if "snr" not in given or given["snr"].size != 1:
        raise ValueError("csi needs the frame's snr beside it, as one number in dB")
    h = _vector("csi", given["csi"])
    gains = np.abs(h) ** 2
    noise = checked_noise(gains.sum() / gains.size / 10 ** (float(given["snr"].flat[0]) / 10))
    return gains / noise, h, noise


def _vector(key: str, values: np.ndarray) -> np.ndarray:
    if values.ndim != 1:
        raise ValueError(f"{key} must be a vector, with a value for each carrier")
    return values.astype(complex if values.dtype.kind == "c" else float)


def _matrices(h: np.ndarray, given: dict[str, np.ndarray]) -> np.ndarray:
    counts = [given.get(key, np.array(1)) for key in ("rx", "tx")]
    if any(count.ndim or count.dtype.kind == "f" or count < 1 for count in counts):
        raise ValueError("rx and tx must be whole numbers of antennas")
    rx, tx = map(int, counts)
    if not h.size or h.size % (rx * tx) or not np.isfinite(h).all():
        raise ValueError(f"h must hold a finite {rx}x{tx} matrix for each carrier, row by row")
    return h.reshape(-1, rx, tx)
