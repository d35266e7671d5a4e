"""Binary arrays: .npy, .npz and a file sink's raw vectors."""

import io
import math
import warnings
import zipfile

import numpy as np
from numpy.lib import format as npy

from bitload.files.compression import unpack
from bitload.files.contents import Contents, Field, unreadable
from bitload.files.limits import MAX_FIELDS, MAX_VALUES, check_limit
from bitload.files.options import Options

NPY_MAGIC = b"\x93NUMPY"
PICKLED = "holds pickled objects, which are never loaded; save an array of numbers"
_RAW_SUFFIXES = {
    "float32": (".f32", ".rf32", ".float", ".float32"),
    "float64": (".f64", ".rf64", ".float64"),
    "complex64": (".c64", ".cf32", ".fc32", ".cfile", ".complex64"),
    "complex128": (".c128", ".cf64", ".fc64", ".complex128"),
}


def parse_npy(data: bytes) -> Contents:
    """Parse one array. A structured array gives a field for each of its columns."""
    return Contents(".npy", _npy_fields("", data))


def parse_npz(archive: zipfile.ZipFile) -> Contents:
    """Parse every numeric array in an archive from `open_archive`."""
    fields = []
    for member in archive.infolist():
        if member.filename.endswith(".npy"):
            fields += _npy_fields(member.filename.removesuffix(".npy"), unpack(archive, member))
            check_limit(len(fields), MAX_FIELDS, "arrays")
    if not fields:
        raise ValueError("it is a zip archive, but neither .xlsx nor an .npz of numbers")
    return Contents(".npz", fields)


def parse_raw(data: bytes, suffix: str, vector_length: int, options: Options) -> Contents:
    """Parse what a file sink wrote, up to its last whole vector."""
    by_suffix = next((dtype for dtype, ends in _RAW_SUFFIXES.items() if suffix in ends), None)
    stated = options.dtype or by_suffix or ("float32" if options.unit else None)
    dtype = stated or "complex64"
    item = np.dtype(dtype).newbyteorder("<")
    count, left = divmod(len(data), item.itemsize * vector_length)
    if count == 0:
        raise ValueError(f"its {len(data)} bytes hold no vector of {vector_length} {dtype} values")
    check_limit(count * vector_length, MAX_VALUES, "values")
    values = np.frombuffer(data, item, count * vector_length).reshape(count, vector_length)
    notes = [f"the last {left} bytes are not a whole vector, and were left out"] if left else []
    notes += [] if stated else ["if the sink wrote real values, give --dtype float32"]
    return Contents(f"raw {dtype}", [Field("", values)], notes, is_arranged=True)


def _npy_fields(name: str, data: bytes) -> list[Field]:
    stream = io.BytesIO(data)
    is_first_version = stream.read(len(NPY_MAGIC) + 2) == NPY_MAGIC + b"\x01\x00"
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers that Python 2 wrote
        try:
            shape, is_fortran, dtype = read_header(stream)
        except Exception:  # NumPy lets through whatever its tokeniser and dtype parser raise
            raise ValueError("the array's header is damaged") from None
    if dtype.hasobject:
        return [unreadable(name, PICKLED)]
    columns = [column for column in dtype.names or () if dtype[column].kind in "iufc"]
    if dtype.kind not in "iufc" and not columns:
        return []
    count = math.prod(shape)
    check_limit(count, MAX_VALUES, "values")
    if min(shape, default=0) < 0 or count * dtype.itemsize > len(data) - stream.tell():
        raise ValueError("it is cut short: the array is smaller than its header says")
    values = np.frombuffer(data, dtype, count, stream.tell())
    values = values.reshape(shape, order="F" if is_fortran else "C")
    return [Field(column, values[column]) for column in columns] or [Field(name, values)]
