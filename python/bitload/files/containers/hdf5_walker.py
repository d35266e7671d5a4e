"""Turns the groups and datasets of an HDF5 file into variables."""

import io
import math
from typing import Any

import h5py
import numpy as np

from bitload.files.containers.octave import expand_range
from bitload.files.containers.workspace import Budget, as_records, as_variable
from bitload.files.limits import MAX_BYTES, check_limit
from bitload.files.names import is_unit, understand

_SETTINGS = ("sample_rate", "spacing", "fft_len", "noise")  # the attributes that matter
_MATLAB_NUMBERS = ("double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)))


def read_variables(stream: io.BytesIO) -> dict[str, Any]:
    return _Walker().members(h5py.File(stream, "r"), depth=0)


class _Walker:
    def __init__(self) -> None:
        self._budget = Budget()
        self._bytes = 0

    def members(self, group: Any, depth: int) -> dict[str, Any]:
        """A group's members. Links to other places, in this file or another, are not followed."""
        members = {}
        settings = _settings(group)
        for name in group:
            is_own = isinstance(group.get(name, getlink=True), h5py.HardLink)
            if is_own and not str(name).startswith("#"):  # MATLAB's stores of cells and objects
                node = group[name]
                settings |= _settings(node)
                members[_with_unit(str(name), node)] = self._value(node, depth + 1)
        return settings | members

    def _value(self, node: Any, depth: int) -> Any:
        self._budget.enter(depth)
        if "OCTAVE_NEW_FORMAT" in node.attrs:
            return self._octave(node, depth)
        if "MATLAB_class" in node.attrs:
            return self._matlab(node, _text(node.attrs["MATLAB_class"]), depth)
        if isinstance(node, h5py.Group):
            return self.members(node, depth)
        if _holds_references(node):
            cells = self._array(node).ravel()
            return [self._value(node.file[cell], depth + 1) if cell else "" for cell in cells]
        array = self._array(node)
        if array.dtype.names:
            columns = (name for name in array.dtype.names if array[name].dtype.kind in "iufc")
            return {name: as_variable(np.array(array[name])) for name in columns}
        return as_variable(array) if array.dtype.kind in "iufc" else ""

    def _matlab(self, node: Any, kind: str, depth: int) -> Any:
        """MATLAB lists the axes in reverse."""
        if "MATLAB_empty" in node.attrs or kind == "logical":
            return ""
        if isinstance(node, h5py.Group):
            if kind != "struct":
                return None
            members = self.members(node, depth)
            is_array = members and all("MATLAB_class" not in node[key].attrs for key in node)
            return as_records(members) if is_array else members
        array = self._array(node)
        if kind == "cell":
            return [self._value(node.file[cell], depth + 1) for cell in array.ravel()]
        if kind == "char":
            return "".join(chr(code) if 0 < code < 128 else "?" for code in array.ravel()[:64])
        return as_variable(array.T) if kind in _MATLAB_NUMBERS else None

    def _octave(self, node: Any, depth: int) -> Any:
        """A group of a `type` and a `value`, with the axes in reverse."""
        members = {n: node[n] for n in node if isinstance(node.get(n, getlink=True), h5py.HardLink)}
        kind = _text(members["type"][()]) if members["type"].nbytes < 256 else ""
        value = members["value"]
        if "OCTAVE_EMPTY_MATRIX" in node.attrs or "string" in kind or "bool" in kind:
            return ""
        if kind == "cell":
            cells = self.members(value, depth)
            return [cells[name] for name in sorted(cells) if name != "dims"]
        if kind in ("scalar struct", "struct"):
            fields = self.members(value, depth)
            return fields if kind == "scalar struct" else as_records(fields)
        if isinstance(value, h5py.Group):
            return None
        array = self._array(value)
        if "range" in kind:
            array = expand_range(array.item(), self._budget)
        return as_variable(array.T) if array.dtype.kind in "iufc" else None

    def _array(self, node: Any) -> np.ndarray:
        """A dataset's values; none if they are text, or lie in another file."""
        is_plain = isinstance(node, h5py.Dataset) and node.shape is not None
        if not is_plain or node.external or node.is_virtual:
            return np.zeros(0)
        if node.dtype.kind not in "iufcV" and not _holds_references(node):
            return np.zeros(0)
        self._budget.take(math.prod(node.shape))
        # A whole chunk is unpacked, however little of it the dataset uses.
        count = max(math.prod(node.shape), math.prod(node.chunks or ()))
        self._bytes += count * node.dtype.itemsize
        check_limit(self._bytes, MAX_BYTES, "bytes once unpacked")
        array = np.asarray(node[()])
        if array.dtype.names in (("real", "imag"), ("re", "im"), ("r", "i")):
            real, imaginary = array.dtype.names
            return np.asarray(array[real] + 1j * array[imaginary])
        return array


def _holds_references(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is h5py.Reference


def _settings(node: Any) -> dict[str, float]:
    named = (name for name in node.attrs if understand(str(name)).role in _SETTINGS)
    values = {str(name): np.asarray(node.attrs[name]) for name in named}
    return {k: float(v.item()) for k, v in values.items() if v.size == 1 and v.dtype.kind in "iuf"}


def _with_unit(name: str, node: Any) -> str:
    """`snr (dB)` for a dataset `snr` whose attribute says so."""
    key = next((key for key in node.attrs if str(key).lower() in ("unit", "units")), None)
    unit = _text(node.attrs[key]) if key else ""
    meaning = understand(name)
    return f"{name} ({unit})" if is_unit(unit) and not (meaning.unit or meaning.scale) else name


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
