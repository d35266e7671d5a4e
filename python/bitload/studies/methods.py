"""What every comparison through the modem does for each method."""

from collections.abc import Collection, Mapping
from typing import Any

from bitload.allocators import describe
from bitload.allocators.failures import blamed

RIVAL = "uniform"
MOSTLY_OWN = 0.9  # a smaller `loaded_share` is pointed out wherever the result is shown
_FIXED_BITS = [4]  # 16-QAM, where `fixed` is given no size


def settings_for(method: str, methods: Collection[str], link: dict[str, Any]) -> dict[str, Any]:
    """One size is the choice for `fixed`, and must not tie the hands of the methods beside it."""
    settings = link | {"method": method}
    if method == "fixed":
        settings.setdefault("bits", _FIXED_BITS)
    elif "fixed" in methods:
        settings.pop("bits", None)
    return settings


def is_open_loop(link: Mapping[str, Any]) -> bool:
    """Whether the sender's several antennas have no precoder, and so no loaded table."""
    return bool(link.get("antennas", 1) > 1 and link.get("precoding") == "none")


def gave_no_table(stats: Mapping[str, Any]) -> bool:
    """Whether a recipient's method only ever loaded nothing, on a channel that carried data."""
    return bool(stats["delivered"]) and stats["empty_tables"] == stats["tables_offered"] > 0


def refuse_empty(method: str) -> None:
    """Stop a study of a user's method that gave no table: it would measure the link's own."""
    if not describe(method).built_in:
        message = (
            f"method {method!r} loaded no bits in any answer, though the channel carried data "
            "under uniform tables"
        )
        raise blamed(ValueError(message), method)
