"""A link's key, and the file that holds it. No message here shows a key, or what may be one."""

import os
import secrets
import stat
from pathlib import Path

KEY_BYTES = 32

Key = bytes | str | os.PathLike[str]

_MAX_FILE_BYTES = 1024
_HOW_TO_MAKE = "make one with `bitload key FILE`, and copy it to the other end"


def checked_key(key: Key) -> bytes:
    """The key itself, or that in the file of this name."""
    if isinstance(key, str | os.PathLike):
        return _read(Path(os.path.expanduser(key)))
    if not isinstance(key, bytes | bytearray) or len(key) != KEY_BYTES:
        raise ValueError(f"a key is {KEY_BYTES} bytes, or the name of a key file; {_HOW_TO_MAKE}")
    return bytes(key)


def write_new_key(path: Path) -> None:
    """FileExistsError if there is such a file."""
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(secrets.token_hex(KEY_BYTES) + "\n")


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            mode = os.fstat(file.fileno()).st_mode
            text = file.read(_MAX_FILE_BYTES)
    except OSError as error:  # the name is not repeated, since it may be a key given by mistake
        raise ValueError(f"cannot read the key file: {error.strerror}; {_HOW_TO_MAKE}") from None
    if os.name == "posix" and mode & (stat.S_IRWXG | stat.S_IRWXO):  # Windows has no such bits
        raise ValueError(f"others can use the key file {path}; run `chmod 600` on it")
    try:
        return checked_key(bytes.fromhex(text.decode("utf-8-sig")))
    except ValueError:
        raise ValueError(f"{path} does not hold 64 hexadecimal digits; {_HOW_TO_MAKE}") from None
