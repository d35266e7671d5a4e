"""NumPy's .npy and .npz files."""

import io
import math
import zipfile

import numpy as np
from numpy.lib import format as npy

from bitload.files.compression import unpack
from bitload.files.contents import Contents, Field, unreadable
from bitload.files.extras import blaming_the_file
from bitload.files.limits import MAX_FIELDS, MAX_VALUES, check_limit

NPY_MAGIC = b"\x93NUMPY"
PICKLED = "holds pickled objects, which are never loaded; save an array of numbers"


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


def _npy_fields(name: str, data: bytes) -> list[Field]:
    stream = io.BytesIO(data)
    is_first_version = stream.read(len(NPY_MAGIC) + 2) == NPY_MAGIC + b"\x01\x00"
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    with blaming_the_file("the array's header is damaged"):
        shape, is_fortran, dtype = read_header(stream)
    if dtype.hasobject:
        return [unreadable(name, PICKLED)]
    columns = [column for column in dtype.names or () if dtype[column].kind in "iufc"]
    if dtype.kind not in "iufc" and not columns:
        return []
    count = math.prod(shape)
    check_limit(math.prod(size or 1 for size in shape), MAX_VALUES, "values")  # empty ones too
    if min(shape, default=0) < 0 or count * dtype.itemsize > len(data) - stream.tell():
        raise ValueError("it is cut short: the array is smaller than its header says")
    values = np.frombuffer(data, dtype, count, stream.tell())
    values = values.reshape(shape, order="F" if is_fortran else "C")
    return [Field(column, values[column]) for column in columns] or [Field(name, values)]
