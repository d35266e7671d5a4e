"""How far a file has got."""

from dataclasses import dataclass


@dataclass
class Progress:
    """One file's journey, as either end sees it. `received` counts bytes at the receiver."""

    name: str
    size: int
    sha256: str
    received: int = 0
    whole: bool = False
    error: str = ""

    @property
    def finished(self) -> bool:
        return self.whole or bool(self.error)
