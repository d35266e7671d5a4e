"""The keywords that blocks pass on, spelled out for editors and type checkers."""

from collections.abc import Iterable
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from bitload.phy import Profile
from bitload.phy.waveform.mask import MaxPower


class LinkKeywords(TypedDict, total=False):
    """Those of `bitload.Modem`, which explains each."""

    address: int
    peer: int
    fec: str
    reliable: bool
    duplex: str
    feedback: str
    bits: Iterable[int]
    ber: ArrayLike
    margin_db: float
    max_bits: ArrayLike | None
    max_power: MaxPower
    power: float | None
    level: float
    target_loss: float | None
    fallback: bool
    antennas: int
    peer_antennas: int | None
    precoding: str
    queue: str


class ChannelKeywords(TypedDict, total=False):
    """Those of `bitload.simulated_channel`; docs/channels.md explains each."""

    snr_db: float
    profile: str | Profile
    level: float
    seed: int
    doppler_hz: float
    taps: int
    delay_spread_ns: float
    mimo: tuple[int, int] | None
    rx_correlation: float
    tx_correlation: float
    rx_loss_db: ArrayLike
    tx_loss_db: ArrayLike
    notch_carrier: float | None
    notch_db: float
    antennas: tuple[int, int]
    snapshot: int | None
    replay_speed: float
    centre_hz: float | None
    smoothing_s: float
    read_options: dict[str, Any] | None
    interferer_db: float | None
    interferer_carrier: float | None
    interferer_width_carriers: float | None
    interferer_angle_deg: float
    neighbour_db: float | None
    neighbour_side: str
    neighbour_gap_carriers: float | None
    neighbour_width_carriers: float | None
    click_db: float | None
    click_samples: int
    click_every_samples: float
    burst_db: float | None
    burst_samples: int
    burst_every_samples: float
    gain_step_db: float
    gain_step_every_samples: float
    iq_swapped: bool
    radio: str | None
    frequency_offset_hz: float | None
    frequency_offset_carriers: float | None
    clock_offset_ppm: float | None
    phase_noise_deg: float | None
    phase_noise_corner_hz: float | None
    dc_db: float | None
    iq_gain_db: float | None
    iq_phase_deg: float | None
    clip_db: float | None
    adc_bits: int | None
    rolloff_db: float | None
    drop_samples: int | None
    drop_every_samples: float | None
    insert_samples: int | None
    insert_every_samples: float | None
    delay_samples: int | None
