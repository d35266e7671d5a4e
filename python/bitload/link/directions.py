"""The keywords of a simulated link's far end and reverse channel, from the forward ones."""

from typing import Any

_BY_END = ("correlation", "loss_db")  # settings of a channel that have an rx_ and a tx_ form


def peer_keywords(link: dict[str, Any]) -> dict[str, Any]:
    """Those of the `Modem` that answers one with these keywords."""
    if not link.get("peer_antennas"):
        return link
    return link | {"antennas": link["peer_antennas"], "peer_antennas": link.get("antennas", 1)}


def forward_keywords(link: dict[str, Any], air: dict[str, Any]) -> dict[str, Any]:
    """Those of the `simulated_channel` from that end to its peer."""
    tx = link.get("antennas", 1)
    rx = link.get("peer_antennas") or tx
    return air if (rx, tx) == (1, 1) else air | {"mimo": (rx, tx)}


def reverse_keywords(link: dict[str, Any], air: dict[str, Any]) -> dict[str, Any]:
    """Those of the channel back, on which each end's antennas change roles."""
    roles = {f"rx_{name}": f"tx_{name}" for name in _BY_END}
    roles |= {tx: rx for rx, tx in roles.items()}
    swapped = {roles.get(name, name): value for name, value in air.items()}
    return forward_keywords(peer_keywords(link), swapped)
