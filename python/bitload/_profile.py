"""The shape of an OFDM symbol: its length, its prefix and what each carrier is for."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

from bitload._profile_text import MAX_FFT_LEN, as_line, fields_in_file, fields_in_line

DEFAULT_LEVEL = 0.2  # RMS; OFDM's peaks then pass 1 about once in 10¹¹ samples

MAX_ANTENNAS = 4  # at each end
AUDIO_RATE = 48_000  # samples a second, that the audio profiles are made for

_AUDIO_BAND_HZ = (300, 20_000)  # above mains hum, and below a sound card's filters
_VOICE_BAND_HZ = (300, 2700)  # what a single-sideband radio or a telephone passes


@dataclass(frozen=True, init=False)
class Profile:
    """An OFDM layout, which both ends of a link must share.

    Carriers are signed numbers, 0 being DC. Tables and estimates follow `data_carriers`, which are
    kept in rising order. Pilots track the phase, so there must be at least one.

    With `real`, samples are float32 (discrete multitone, DMT), for a sound card or a wire. Each
    carrier is then above 0, and stands for its mirror image too.

    >>> Profile(32, 8, [k for k in range(-12, 13) if abs(k) not in (0, 6)], [-6, 6]).symbol_len
    40
    """

    fft_len: int
    cp_len: int
    data_carriers: tuple[int, ...]
    pilot_carriers: tuple[int, ...]
    real: bool = False

    def __init__(
        self,
        fft_len: int,
        cp_len: int,
        data_carriers: Iterable[int],
        pilot_carriers: Iterable[int],
        real: bool = False,
    ) -> None:
        if not isinstance(fft_len, Integral) or not 16 <= fft_len <= MAX_FFT_LEN:
            raise ValueError(f"fft_len is {fft_len!r}; give a whole number, 16 to {MAX_FFT_LEN}")
        if not isinstance(cp_len, Integral) or not 1 <= cp_len <= fft_len:
            raise ValueError(f"cp_len is {cp_len!r}; give a whole number from 1 to fft_len")
        data = _carriers("data_carriers", data_carriers, fft_len, real)
        pilots = _carriers("pilot_carriers", pilot_carriers, fft_len, real)
        if both := set(data) & set(pilots):
            raise ValueError(f"carrier {min(both)} is in both data_carriers and pilot_carriers")
        vars(self).update(
            fft_len=int(fft_len),
            cp_len=int(cp_len),
            data_carriers=data,
            pilot_carriers=pilots,
            real=bool(real),
        )

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Profile":
        """The profile in a TOML file, whose keys are the constructor's.

        Carriers may be ranges, such as "1..26". A range of data carriers leaves out the pilots.
        """
        try:
            return cls(**fields_in_file(Path(path).expanduser()))
        except ValueError as error:
            raise ValueError(f"the profile {path}: {error}") from None

    @property
    def symbol_len(self) -> int:
        """Samples in a symbol, its prefix included."""
        return self.fft_len + self.cp_len

    @property
    def dtype(self) -> str:
        """NumPy's name for the type of a sample."""
        return "float32" if self.real else "complex64"


def _carriers(name: str, given: Iterable[int], fft_len: int, real: bool) -> tuple[int, ...]:
    carriers = list(given)
    lowest = 1 if real else -(fft_len // 2)
    highest = (fft_len - 1) // 2
    for carrier in carriers:
        if not isinstance(carrier, Integral) or not lowest <= carrier <= highest:
            raise ValueError(
                f"{name} holds {carrier!r}, but carriers are whole numbers, {lowest} to {highest}"
            )
    if not carriers or len(set(carriers)) < len(carriers):
        raise ValueError(f"{name} must list at least one carrier, and none twice")
    return tuple(sorted(map(int, carriers)))


def _symmetric(
    fft_len: int, cp_len: int, edge: int, pilots: Iterable[int], inner: int = 1
) -> Profile:
    """The carriers from `inner` to `edge` on both sides of DC."""
    band = {side * carrier for carrier in range(inner, edge + 1) for side in (-1, 1)}
    both_sides = {side * pilot for pilot in pilots for side in (-1, 1)}
    return Profile(fft_len, cp_len, band - both_sides, both_sides)


def _audible(fft_len: int, cp_len: int, pilot_count: int, band_hz: tuple[int, int]) -> Profile:
    lowest_hz, highest_hz = band_hz
    band = range(-(-lowest_hz * fft_len // AUDIO_RATE), highest_hz * fft_len // AUDIO_RATE + 1)
    spacing = len(band) // pilot_count
    pilots = band[spacing // 3 :: spacing][:pilot_count]  # low, where loudspeakers are stronger
    return Profile(fft_len, cp_len, set(band) - set(pilots), pilots, real=True)


PROFILES = {
    "ofdm64": _symmetric(64, 16, 26, (7, 21)),
    "ofdm256": _symmetric(256, 32, 104, range(13, 104, 26)),
    "ofdm1024": _symmetric(1024, 64, 416, range(26, 416, 52)),
}
# These have a standard's FFT, prefix and carrier count, but the frames are Bitload's.
COMPLEX_PROFILES = PROFILES | {
    "lte-5": _symmetric(512, 36, 150, range(13, 150, 25)),
    "wifi6-20": _symmetric(256, 16, 122, (22, 48, 90, 116), inner=2),
}
REAL_PROFILES = {
    # For echoes of up to 2.7 ms: a cable, or a close loudspeaker.
    "audio": _audible(1024, 128, 8, _AUDIO_BAND_HZ),
    "audio-room": _audible(8192, 4096, 32, _AUDIO_BAND_HZ),  # of up to 85 ms
    "voice": _audible(2048, 512, 4, _VOICE_BAND_HZ),  # 10.7 ms, since narrow filters ring
}
NAMED_PROFILES = COMPLEX_PROFILES | REAL_PROFILES


def resolve_profile(profile: str | os.PathLike[str] | Profile) -> Profile:
    """The profile with this name, in this TOML file or in a `profile_text`; or the one given."""
    if isinstance(profile, Profile):
        return profile
    if isinstance(profile, str) and profile in NAMED_PROFILES:
        return NAMED_PROFILES[profile]
    if isinstance(profile, os.PathLike) or names_file(profile):
        return Profile.read(profile)
    if isinstance(profile, str) and profile.startswith("{"):
        return Profile(**fields_in_line(profile))
    raise ValueError(
        f"profile is {profile!r}; give {', '.join(NAMED_PROFILES)}, a .toml file or a "
        "bitload.Profile"
    )


def names_file(profile: object) -> bool:
    return isinstance(profile, str) and profile.lower().endswith(".toml")


def profile_text(profile: str | os.PathLike[str] | Profile) -> str:
    """Its name, or else its fields on one line.

    Results and recordings hold this and no file's name, since the file may change or go.
    """
    shape = resolve_profile(profile)
    names = (name for name, named in NAMED_PROFILES.items() if named == shape)
    return next(names, "") or as_line(vars(shape))
