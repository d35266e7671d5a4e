"""File names and checksums."""

import hashlib
import os
import re
from pathlib import Path

from bitload._text import printable
from bitload.files.writing import MAX_NAME_BYTES
from bitload.transfer.progress import Progress

_READ_BYTES = 1 << 20  # bounds the memory for hashing a file

_ON_WINDOWS = os.name == "nt"
# There a colon names a drive or a hidden stream, a last dot or space is dropped, and some names
# are devices in every folder, whatever their suffix.
_SPECIAL_ON_WINDOWS = re.compile(
    r'[<>:"|?*]|[. ]$|^(CON(IN\$|OUT\$)?|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]) *(\.|$)', re.IGNORECASE
)


def shown(name: bytes) -> str:
    return printable(name.decode(errors="surrogateescape"))


def is_plain(name: bytes) -> bool:
    """Whether the name stays in its folder, shows in a listing, and cannot pass for an option."""
    text = shown(name)
    if text.encode() != name or (_ON_WINDOWS and _SPECIAL_ON_WINDOWS.search(text)):
        return False
    visible = any(map(str.isprintable, text)) and text[0] not in ".-" and not text[0].isspace()
    return visible and len(name) <= MAX_NAME_BYTES and "/" not in text and "\\" not in text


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
