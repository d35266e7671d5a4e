"""Every setting of a simulated channel. docs/channels.md says more of each."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bitload._declaration import setting
from bitload._forms import NUMBER, Form, one_or_each
from bitload._profile import DEFAULT_LEVEL, Profile
from bitload.channel.paths import FADING_MODELS, MAX_TAPS

CHANNELS = ("awgn", "notch", *FADING_MODELS, "watterson")

_GAP = (1, 1e15)  # samples
_MAX_RUN = 2**24  # samples of a pulse, a drop or an insertion
_LOSSES = one_or_each(NUMBER, "antenna")

_of_notch = partial(setting, group="Model", shown_if="channel == 'notch'")
_of_file = partial(setting, group="Replay", shown_if="channel == 'file'")
_of_array = partial(setting, group="Antennas")
_interferer = partial(setting, group="Interferer")
_disturbance = partial(setting, group="Disturbances")
_level = partial(_disturbance, None, within=(-inf, 100), live=True)
_impairment = partial(setting, None, group="Radio")  # None keeps the preset's value


@dataclass(frozen=True, eq=False)
class ChannelSettings:
    """Limits that depend on the profile or the file are checked where the setting is used."""

    channel: str | os.PathLike[str] | Sequence[complex] | np.ndarray = setting(
        "rayleigh",
        "Model",
        f"a measured channel's file, or one of {', '.join(CHANNELS)}",
        form=Form("NAME|FILE", "a name", str),
        on_face=True,
    )
    _: KW_ONLY
    snr_db: float = setting(
        20.0, "SNR", "the mean over the data carriers", within=(-200, inf), live=True, on_face=True
    )
    doppler_hz: float = setting(
        0.0,
        "Doppler",
        "a fading model's largest shift; watterson's spread",
        within=(0, inf),
        live=True,
    )
    profile: str | Profile = setting("ofdm64", "Profile", "the same as the link's", flag=None)
    sample_rate: float | None = setting(
        None, "Sample Rate", "by default 1e6, or 48000 for the audio profiles", unit="S/s"
    )
    seed: int = setting(
        0, "Seed", "of the fading and noise, for one direction", within=(0, 2**64), on_face=False
    )
    level: float = setting(
        DEFAULT_LEVEL, "Level", "the sender's RMS", within=(1e-9, 1e9), group="Model", flag=None
    )

    taps: int = setting(
        6,
        "Paths",
        "of the rayleigh model: one a sample, of equal mean power",
        within=(1, MAX_TAPS),
        group="Model",
        shown_if="channel == 'rayleigh'",
        on_face=False,
    )
    delay_spread_ns: float = setting(
        100.0, "Delay Spread", "of tdl-a and tdl-c", group="Model", shown_if="'tdl' in channel"
    )
    path_gap_ms: float = setting(
        2.0,
        "Path Gap",
        "between the watterson model's two paths",
        within=(0, 1000),
        group="Model",
        shown_if="channel == 'watterson'",
    )
    notch_carrier: float | None = _of_notch(None, "Notch Carrier", "where the notch model has it")
    notch_db: float = _of_notch(30.0, "Notch Depth", "how deep that notch is", within=(0, inf))

    antennas: tuple[int, int] = _of_file(
        (0, 0), "Antennas (rx, tx)", "the file's pair, from 0; with several, the first", flag=None
    )
    snapshot: int | None = _of_file(None, "Snapshot", "hold a file still at this estimate")
    replay_speed: float = _of_file(1.0, "Replay Speed", "against the file's times", within=(0, 1e6))
    smoothing_s: float = _of_file(0.004, "Smoothing", "of the recorder's noise", within=(0, 1e6))
    centre_hz: float | None = _of_file(
        None, "Centre in File", "place the link here, and not over all of it", within=(-1e15, 1e15)
    )
    read_options: dict[str, Any] | None = _of_file(
        None, "Read Options", "a dict of read_channel's keywords, as {'unit': 'db'}", flag=None
    )

    mimo: tuple[int, int] | None = _of_array(None, "Antennas", "how many, as (rx, tx)", flag=None)
    tx_correlation: float = _of_array(
        0.0, "Sending Correlation", "of the sender's neighbouring antennas", within=(0, 1)
    )
    rx_correlation: float = _of_array(
        0.0, "Receiving Correlation", "of the recipient's; 1 leaves rank one", within=(0, 1)
    )
    tx_loss_db: ArrayLike = _of_array(
        0.0, "Sending Losses", "at all sending antennas, or at each; inf kills one", form=_LOSSES
    )
    rx_loss_db: ArrayLike = _of_array(0.0, "Receiving Losses", "at the recipient's", form=_LOSSES)

    interferer_db: float | None = _level(
        "Interferer", "add narrowband noise of this power, against a frame's", group="Interferer"
    )
    interferer_carrier: float | None = _interferer(None, "Centre", "its centre", unit="carrier")
    interferer_width_carriers: float | None = _interferer(None, "Width", "its width; 0 is a tone")
    interferer_angle_deg: float = _interferer(
        30.0,  # a quarter of a turn from one antenna to the next
        "Angle of Arrival",
        "of it and the other disturbances, off broadside",
        within=(-90, 90),
        shown_if="rx_antennas > 1",
    )

    neighbour_db: float | None = _level("Neighbour", "add an adjacent channel, against a frame")
    neighbour_side: str = _disturbance(
        "upper",
        "Neighbour's Side",
        "where it lies",
        choices={"upper": "Above the band", "lower": "Below the band", "both": "Both sides"},
    )
    neighbour_gap_carriers: float | None = _disturbance(
        None, "Neighbour's Gap", "from the outermost carrier; by default 4.4% of the sample rate"
    )
    neighbour_width_carriers: float | None = _disturbance(
        None, "Neighbour's Width", "by default 5% of the sample rate"
    )
    click_db: float | None = _level("Clicks", "add impulsive noise at random, against a frame")
    click_samples: int = _disturbance(4, "Click Length", "of a click", within=(1, _MAX_RUN))
    click_every_samples: float = _disturbance(
        5000.0, "Click Every", "the mean time from one start to the next", within=_GAP
    )
    burst_db: float | None = _level("Bursts", "add bursts of noise at random, against a frame")
    burst_samples: int = _disturbance(1000, "Burst Length", "of a burst", within=(1, _MAX_RUN))
    burst_every_samples: float = _disturbance(
        20000.0, "Burst Every", "the mean time from one start to the next", within=_GAP
    )
    gain_step_db: float = _disturbance(
        0.0, "Gain Steps", "step the receiver's gain up and back", within=(-100, 100), live=True
    )
    gain_step_every_samples: float = _disturbance(
        50000.0, "Gain Step Every", "the time between steps", within=_GAP
    )
    iq_swapped: bool = _disturbance(False, "Swap I and Q", "mirror the spectrum", live=True)

    radio: str | None = _impairment(
        "Preset",
        "the estimated impairments of a pair of radios, which the other settings override",
        choices={None: "Ideal radios", "usrp": "Two USRPs", "hackrf": "Two HackRFs"},
    )
    frequency_offset_hz: float | None = _impairment(
        "Frequency Offset", "carrier frequency offset (CFO)"
    )
    frequency_offset_carriers: float | None = _impairment(
        "Frequency Offset", "the CFO, in carrier spacings"
    )
    frequency_ramp_hz_per_s: float | None = _impairment(
        "Frequency Ramp", "how fast the CFO rises, as from a satellite", within=(-1e12, 1e12)
    )
    clock_offset_ppm: float | None = _impairment(
        "Clock Offset", "sampling frequency offset (SFO), + for a faster sender", within=(-1e4, 1e4)
    )
    phase_noise_deg: float | None = _impairment("Phase Noise", "RMS", within=(0, 180))
    phase_noise_corner_hz: float | None = _impairment(
        "Phase Noise Corner", "it is flat up to here, by default 10e3", within=(1e-3, 1e12)
    )
    dc_db: float | None = _impairment("DC Offset", "against a frame", within=(-inf, 100))
    iq_gain_db: float | None = _impairment("IQ Gain Error", "of the receiver", within=(-20, 20))
    iq_phase_deg: float | None = _impairment("IQ Phase Error", "of the receiver", within=(-45, 45))
    clip_db: float | None = _impairment(
        "Clipping Level", "where the sender saturates, against a frame's RMS", within=(-100, inf)
    )
    adc_bits: int | None = _impairment("ADC Bits", "over a full scale of 1", within=(0, 24))
    rolloff_db: float | None = _impairment("Edge Roll-off", "against the centre", within=(0, 40))
    delay_samples: int | None = _impairment("Delay", "of the whole stream", within=(0, 2**26))
    drop_samples: int | None = _impairment("Drop", "lost in an overflow", within=(0, _MAX_RUN))
    drop_every_samples: float | None = _impairment(
        "Drop Every", "the mean time between overflows, by default 1e6", within=_GAP
    )
    insert_samples: int | None = _impairment("Insert", "zeros in an underrun", within=(0, _MAX_RUN))
    insert_every_samples: float | None = _impairment(
        "Insert Every", "the mean time between underruns, by default 1e6", within=_GAP
    )
