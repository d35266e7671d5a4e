"""Unpacks zip and gzip data, never to more than the limit."""

import gzip
import io
import zipfile
import zlib

from bitload.files.limits import MAX_BYTES, MAX_FIELDS, check_limit

ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")
GZIP_MAGIC = b"\x1f\x8b\x08"

_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OverflowError, ValueError)


def inflate(data: bytes) -> bytes:
    """Unpack gzip data."""
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise ValueError("the compressed data is damaged or cut short") from None
    check_limit(len(unpacked), MAX_BYTES, "bytes once unpacked")
    return unpacked


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Open a zip archive, if what it declares is within the limits."""
    check_limit(data.count(b"PK\x01\x02"), MAX_FIELDS, "files in an archive")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _ZIP_FAULTS:
        raise ValueError("the archive is damaged or cut short") from None
    members = archive.infolist()
    check_limit(sum(member.file_size for member in members), MAX_BYTES, "bytes once unpacked")
    # zipfile unpacks the other methods with no bound on the output.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("the archive uses a compression method other than deflate")
    return archive


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """A member's bytes, and no more than it declares, whatever it really holds."""
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)  # reaching the end checks the CRC
    except _ZIP_FAULTS:
        raise ValueError("the archive is damaged or encrypted") from None
