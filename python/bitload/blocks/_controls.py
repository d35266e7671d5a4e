"""The setters that GNU Radio Companion calls, for blocks that change by `configure`."""

from collections.abc import Callable
from typing import Any


class LoadingControls:
    """What both an allocator and a link can change while they run."""

    def configure(self, **changes: Any) -> None:
        raise NotImplementedError

    def set_method(self, method: str | Callable[..., Any] | None) -> None:
        self.configure(method=method)

    def set_ber(self, ber: Any) -> None:
        self.configure(ber=ber)

    def set_margin_db(self, margin_db: float) -> None:
        self.configure(margin_db=margin_db)

    def set_power(self, power: float | None) -> None:
        self.configure(power=power)

    def set_bits(self, bits: Any) -> None:
        self.configure(bits=bits)
