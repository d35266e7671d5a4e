"""File names and checksums."""

import hashlib
import os
import re
from pathlib import Path

from bitload.transfer.progress import Progress

MAX_NAME_BYTES = 255  # the limit of common file systems
_READ_BYTES = 1 << 20  # bounds the memory for hashing a file

_ON_WINDOWS = os.name == "nt"
# There a colon names a drive or a hidden stream, a last dot or space is dropped, and some names
# are devices in every folder, whatever their suffix.
_SPECIAL_ON_WINDOWS = re.compile(
    r'[<>:"|?*]|[. ]$|^(CON(IN\$|OUT\$)?|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)', re.IGNORECASE
)


def printable(name: bytes) -> str:
    text = name.decode(errors="surrogateescape")
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def is_plain(name: bytes) -> bool:
    """Whether the name stays in its folder, shows in a listing, and cannot pass for an option."""
    if _ON_WINDOWS and _SPECIAL_ON_WINDOWS.search(printable(name)):
        return False
    visible = printable(name).encode() == name and name[:1] not in b".- "
    return visible and len(name) <= MAX_NAME_BYTES and b"/" not in name and b"\\" not in name


def holds(path: Path, wanted: Progress) -> bool:
    """Whether the file that is on offer is there already."""
    same_size = path.is_file() and path.stat().st_size == wanted.size
    return same_size and sha256_of(path).hex() == wanted.sha256


def sha256_of(path: Path) -> bytes:
    checksum = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(_READ_BYTES):
            checksum.update(block)
    return checksum.digest()
