"""Binary arrays: .npy, .npz and a file sink's raw vectors."""

import io
import math
import warnings
import zipfile

import numpy as np
from numpy.lib import format as npy

from bitload.files.contents import Contents, Field, quoted
from bitload.files.limits import MAX_BYTES, MAX_FIELDS, MAX_VALUES, check_limit

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK"


def parse_npy(data: bytes) -> Contents:
    """Parse one array. A structured array gives a field for each of its columns."""
    return Contents(".npy", _npy_fields("", data))


def parse_npz(archive: zipfile.ZipFile) -> Contents:
    """Parse every numeric array in an archive from `open_archive`."""
    fields = []
    for member in archive.infolist():
        if member.filename.endswith(".npy"):
            fields += _npy_fields(member.filename.removesuffix(".npy"), unpack(archive, member))
    if not fields:
        raise ValueError("it is a zip archive, but neither .xlsx nor an .npz of numbers")
    return Contents(".npz", fields)


def parse_raw(data: bytes, dtype: str, vector_length: int) -> Contents:
    """Parse what a file sink wrote, up to its last whole vector."""
    item = np.dtype(dtype).newbyteorder("<")
    count, left = divmod(len(data), item.itemsize * vector_length)
    if count == 0:
        raise ValueError(f"its {len(data)} bytes hold no vector of {vector_length} {dtype} values")
    check_limit(count * vector_length, MAX_VALUES, "values")
    values = np.frombuffer(data, item, count * vector_length).reshape(count, vector_length)
    notes = [f"the last {left} bytes are not a whole vector, and were left out"] if left else []
    fields = [Field("", values)]
    if vector_length == 1:  # a single column would otherwise be one snapshot
        fields.append(Field("snapshot", np.arange(count)))
    return Contents(f"raw {dtype}", fields, notes)


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Open a zip archive, if what it declares is within the limits."""
    check_limit(data.count(b"PK\x01\x02"), MAX_FIELDS, "files in an archive")
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    check_limit(sum(member.file_size for member in members), MAX_BYTES, "bytes once unpacked")
    # zipfile unpacks the other methods with no bound on the output.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("the archive uses a compression method other than deflate")
    return archive


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """A member's bytes, and no more than it declares, whatever it really holds."""
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def _npy_fields(name: str, data: bytes) -> list[Field]:
    stream = io.BytesIO(data)
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers that Python 2 wrote
        shape, is_fortran, dtype = read_header(stream)
    if dtype.hasobject:
        what = quoted(name) if name else "it"
        fault = f"{what} holds pickled objects, which are never loaded; save an array of numbers"
        return [Field(name, np.full(2, np.nan), fault=fault)]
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
