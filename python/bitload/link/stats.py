"""The keys of `stats`. docs/link.md explains each."""

from typing import TypedDict

from bitload.phy.receiver import ReceiverStats


class MethodStats(TypedDict):
    loaded_share: float | None
    tables_offered: int
    empty_tables: int
    method_failures: int


class AdaptationStats(MethodStats):
    margin_db: float
    ber_target: float | None
    peer_antennas: int | None
    mode_snr_db: list[float]
    too_fast: bool
    forecast_uniform: float
    forecast_loaded: float


class LinkStats(AdaptationStats):
    """What `Link.stats` gives."""

    sent: int
    delivered: int
    expired: int
    queue_drops: int
    table_changes: int
    reports_heard: int
    bad_messages: int
    refused_messages: int
    reports_sent: int
    queued: int
    unacknowledged: int
    retransmissions: int
    frames_sent: int
    fallbacks: int
    deferrals: int
    round_trip_samples: float | None
    redundancy_frames: int
    repaired_frames: int
    peer_version: int | None
    sturdy: bool
    code: str
    code_rate: str
    loaded: bool
    bits_per_symbol: int
    streams: int


class ModemStats(LinkStats, ReceiverStats):
    """What `Modem.stats` gives: the link's, and the receiver's."""


def code_label(family: str, rate: str) -> str:
    """As in "ldpc 3/4", from the `code` and `code_rate` of a link's stats."""
    return family if family == rate else f"{family} {rate}"
