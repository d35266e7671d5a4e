"""What the consoles of Broadcom, Lantiq and DrayTek DSL modems print for each tone."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from bitload.files.choice import listed
from bitload.files.contents import Contents, Field
from bitload.files.encoding import Text
from bitload.files.limits import MAX_CARRIERS, MAX_FIELDS, MAX_VALUES, check_limit
from bitload.files.source import Source
from bitload.files.tables.delimited import check_size, read_columns

_BROADCOM = re.compile(
    rb'Tone number[ \t",;]+(SNR|Hlog|QLN|Bit Allocation)[ \t",;]*(?=[\r\n])', re.IGNORECASE
)
_BROADCOM_ROW = re.compile(rb'[\r\n][ \t"]*(\d{1,7})[ \t",;]+[^\s",;][^\r\n]{0,40}(?=[\r\n]|$)')
_LANTIQ = re.compile(
    rb"(?:nGroupSize=(\d{1,3})\s+nNumData=\d+\s+)?"
    rb'nFormat=(\(n\w{1,20}Index\(dec\),)?n(\w{1,20})\((hex|dec)\)\)?\s+nData="([^"]*)"'
)
_DRAYTEK_ITEM = rb"(\d{1,5}) +(-?\d{1,3}(?:\.\d{1,4})?) +-?\d{1,5}(?:\.\d{1,4})? +\d{1,2}"
_DRAYTEK = re.compile(rb"(?<![\d.])" + _DRAYTEK_ITEM + rb" *(?=\*|\r|\n|$)")
_DRAYTEK_HEADER = re.compile(rb"Bin +SNR +Gain +Bi")
# Output of a console that has no SNR by tone, and what to say of it.
_WITHOUT_SNR = {
    rb"DSL driver and PHY status": "totals, but no SNR by tone; save what adsl info --SNR prints",
    rb"dmt2? show snrm": "margins by tone, but no SNR by tone",
    rb"wan adsl \w+": "no SNR by tone",
}
_SNR_HEADER = re.compile(rb"(?im)^\W*(tone|carrier|bin|freq).{0,40}snr")
_MARKS = (b"Tone number", b"nFormat=", b"Gain Bi")
# ITU-T G.997.1 counts in steps from an offset, in dB, and has a count for "not measured".
_G997 = {"snr": (-32, 0.5, 255), "hlog": (6, -0.1, 1023)}
_NO_HLOG_DB = -96  # this or less is how that count prints
_SPACING_HZ = 4312.5
_OTHER_SPACINGS_HZ = {rb"[Pp]rofile[: \t]+30a\b": 8625.0, rb"Mode:[ \t]+G\.fast": 51750.0}


class _Table(NamedTuple):
    name: str  # "snr", "hlog" or another, in lower case
    tones: np.ndarray
    values_db: np.ndarray


def is_dsl_log(text: Text, source: Source) -> bool:
    if not any(mark in text.data for mark in _MARKS):
        return bool(_lack(text)) and not _SNR_HEADER.search(text.data)
    return any(pattern.search(text.data) for pattern in (_BROADCOM, _LANTIQ, _DRAYTEK_HEADER))


def parse_dsl_log(text: Text, source: Source) -> Contents:
    """Parse the SNR, or else the line's gain, Hlog. A table that comes again is a new snapshot."""
    check_size(text, " ")
    tables = [*_broadcom(text, source.options.decimal), *_lantiq(text), *_draytek(text)]
    if not tables:
        raise ValueError(f"it is a DSL modem's log with {_lack(text) or 'no SNR by tone'}")
    names = list(dict.fromkeys(table.name for table in tables))
    wanted = (source.options.field or ("snr" if "snr" in names else "hlog")).lower()
    chosen = [table for table in tables if table.name == wanted and len(table.tones)]
    if not chosen or wanted not in _G997:
        raise ValueError(
            f"it is a DSL modem's log with {listed(names)}, and no values of {wanted!r}"
        )
    tones, values_db = _snapshots(chosen)
    spacing_hz = tone_spacing_hz(text.data)
    fields = [
        Field("SNR (dB)" if wanted == "snr" else "Hlog", values_db),
        Field("tone", tones),
        Field("spacing_hz", np.array(spacing_hz)),
    ]
    notes = [f"tones taken to be {spacing_hz:,g} Hz apart"]
    notes += ["--field Hlog reads the line's gain"] * (wanted == "snr" and "hlog" in names)
    return Contents(
        "DSL modem log",
        fields,
        notes,
        is_arranged=True,
        is_relative=wanted != "snr",
        used_options=("field",),
    )


def tone_spacing_hz(report: bytes) -> float:
    """That of ADSL and VDSL2, unless the report names a profile with another."""
    spacings = (hertz for mark, hertz in _OTHER_SPACINGS_HZ.items() if re.search(mark, report))
    return next(spacings, _SPACING_HZ)


def _lack(text: Text) -> str:
    return next((lack for mark, lack in _WITHOUT_SNR.items() if re.search(mark, text.data)), "")


def _broadcom(text: Text, decimal: str | None) -> Iterator[_Table]:
    """A table ends where its tones stop rising, since other output follows it."""
    headers = list(islice(_BROADCOM.finditer(text.data), MAX_FIELDS + 1))
    check_limit(len(headers), MAX_FIELDS, "tables")
    limits = [header.start() for header in headers[1:]] + [len(text.data)]
    for header, limit in zip(headers, limits, strict=False):
        name = header[1].decode().lower()
        end = header.end()
        last = -1
        for row in _BROADCOM_ROW.finditer(text.data, end, limit) if name in _G997 else ():
            if int(row[1]) <= last:
                break
            last = int(row[1])
            end = row.end()
        if last < 0:
            yield _Table(name, np.zeros(0), np.zeros(0))
            continue
        columns = read_columns(text.part(header.end(), end), decimal)
        if len(columns) != 2:
            raise ValueError(f"its {name!r} table does not have a tone and a value on each line")
        tones, values = (column.numbers().real for column in columns)
        if name == "hlog":
            values = np.where(values <= _NO_HLOG_DB, np.nan, values)
        yield _Table(name, tones, values)


def _lantiq(text: Text) -> Iterator[_Table]:
    for count, match in enumerate(_LANTIQ.finditer(text.data), 1):
        check_limit(count, MAX_FIELDS, "tables")
        group, is_indexed, quantity, base, content = match.groups()
        name = quantity.decode().lower()
        words = re.findall(rb"[0-9A-Fa-f]{1,8}", content) if name in _G997 else []
        value_words = words[1::2] if is_indexed else words
        try:
            counts = np.array([int(word, 16 if base == b"hex" else 10) for word in value_words])
            groups = np.array(list(map(int, words[::2]))) if is_indexed else np.arange(len(counts))
        except ValueError:
            raise ValueError(f"its {name!r} table is damaged") from None
        if len(groups) != len(counts):
            raise ValueError(f"its {name!r} table is damaged")
        offset_db, step_db, no_value = _G997.get(name, (0, 0, 0))
        values = np.where(counts == no_value, np.nan, offset_db + step_db * counts)
        yield _Table(name, groups * int(group or 1), values)


def _draytek(text: Text) -> Iterator[_Table]:
    """Each line has several tones between stars: the number, SNR, gain and bits of each."""
    headers = [header.start() for header in _DRAYTEK_HEADER.finditer(text.data)]
    if headers:
        items = np.array(_DRAYTEK.findall(text.data, headers[0]), float).reshape(-1, 2)
        starts = np.flatnonzero(np.diff(items[:, 0]) <= 0) + 1
        check_limit(len(starts), MAX_FIELDS, "tables")
        for tones, snr_db in (part.T for part in np.split(items, starts)):
            yield _Table("snr", tones, np.where(np.isin(snr_db, (0, -32)), np.nan, snr_db))


def _snapshots(tables: list[_Table]) -> tuple[np.ndarray, np.ndarray]:
    """Tones, and values [snapshot, tone]. Upstream and downstream share a snapshot."""
    tones = np.unique(np.concatenate([table.tones for table in tables]))
    check_limit(len(tones), MAX_CARRIERS, "carriers")
    check_limit(len(tones) * len(tables), MAX_VALUES, "values")
    rows: list[np.ndarray] = []
    for table in tables:
        row = np.full(len(tones), np.nan)
        row[np.searchsorted(tones, table.tones)] = table.values_db
        if rows and (np.isnan(row) | np.isnan(rows[-1])).all():
            rows[-1] = np.fmax(rows[-1], row)
        else:
            rows.append(row)
    return tones, np.array(rows)
