"""Writes SigMF so that the recording is valid at every moment."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from bitload import __version__
from bitload.files.iq.formats import sample_format
from bitload.files.iq.reading import EXTENSION, sigmf_paths
from bitload.files.iq.table_log import table_line
from bitload.files.writing import whole_file

_SIGMF_VERSION = "1.2.0"
_MAX_CAPTURES = 1000  # each rewrites the metadata, and a slow computer breaks the stream all day


class SigmfWriter:
    """NAME.sigmf-data, NAME.sigmf-meta and NAME.tables, in place of any recording of that name.

    The metadata precedes the samples, and holds no length or checksum. So whatever stops the
    writing, those so far are a whole recording. `link` holds the fields of our SigMF extension.
    """

    def __init__(
        self,
        name: str | os.PathLike[str],
        format_name: str,
        *,
        sample_rate: float,
        frequency_hz: float | None,
        hardware: str,
        link: Mapping[str, Any],
    ) -> None:
        self.sample_rate = sample_rate
        self.samples = 0
        self.path, self._meta_path, tables_path = sigmf_paths(name)
        self._format = sample_format(format_name)
        self.dtype = np.complex64 if self._format.is_complex else np.float32
        self._capture = {"core:frequency": frequency_hz} if frequency_hz else {}
        self._captures: list[dict[str, Any]] = [{"core:sample_start": 0, **self._capture}]
        self._global = {
            "core:datatype": self._format.datatype,
            "core:version": _SIGMF_VERSION,
            "core:sample_rate": sample_rate,
            "core:hw": hardware,
            "core:recorder": f"gr-bitload {__version__}",
            "core:extensions": [{"name": EXTENSION, "version": "1.0.0", "optional": True}],
            **{f"{EXTENSION}:{key}": value for key, value in link.items()},
        }
        self._data = self.path.open("wb", buffering=0)
        self._tables = tables_path.open("wb", buffering=0)
        self._write_metadata()  # last, so that it never describes an older recording's samples

    def begin_capture(self, utc: datetime) -> None:
        """Say when the next sample was heard: at the start, and after each break in the stream."""
        if self._captures[-1]["core:sample_start"] == self.samples:
            self._captures.pop()
        if len(self._captures) < _MAX_CAPTURES:
            when = {"core:datetime": utc.strftime("%Y-%m-%dT%H:%M:%S.%fZ")}
            self._captures.append({"core:sample_start": self.samples, **when, **self._capture})
            self._write_metadata()

    def write(self, samples: np.ndarray) -> None:
        """Append samples. After an OSError, such as a full disk's, the file ends on a whole one."""
        data = memoryview(self._format.encode(samples))
        try:
            while data:
                data = data[self._data.write(data) :]
        except OSError:
            with suppress(OSError):
                self.samples = self._data.tell() // self._format.sample_bytes
                self._data.truncate(self.samples * self._format.sample_bytes)
            raise
        self.samples += len(samples)

    def write_table(self, sample: int, table: bytes) -> None:
        self._tables.write(table_line(sample, table))

    def close(self) -> None:
        self._tables.close()
        self._data.close()

    def _write_metadata(self) -> None:
        metadata = {"global": self._global, "captures": self._captures, "annotations": []}
        with whole_file(self._meta_path) as stream:
            stream.write(json.dumps(metadata, indent=2).encode() + b"\n")
