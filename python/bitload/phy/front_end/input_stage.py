"""What each antenna's samples pass through first: neighbour rejection, blanking, a buffer."""

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import phy as kernels
from bitload._profile import Profile
from bitload.phy.arrays import Points
from bitload.phy.front_end.blanker import ImpulseBlanker
from bitload.phy.front_end.dc import DcTracker
from bitload.phy.front_end.excision import NeighbourFilter
from bitload.phy.front_end.stream import Stream


class _Antenna:
    def __init__(self, profile: Profile, carriers: NDArray[np.int_]) -> None:
        self.neighbour_filter = NeighbourFilter(carriers, profile.fft_len)
        self.blanker = ImpulseBlanker(profile)
        self.stream = Stream(history=2 * profile.symbol_len + 3 * self.blanker.context)
        self.dc = DcTracker()


class InputStage:
    """Cleaned samples of every antenna, by sample number. `carriers` are those in use."""

    def __init__(self, profile: Profile, carriers: NDArray[np.int_], antennas: int) -> None:
        self._antennas = [_Antenna(profile, carriers) for _ in range(antennas)]
        self.streams = [antenna.stream for antenna in self._antennas]
        self.antennas = antennas
        self.end = 0  # every antenna has reached this sample

    @property
    def blanked_samples(self) -> int:
        return sum(antenna.blanker.blanked_samples for antenna in self._antennas)

    @property
    def neighbour_db(self) -> float | None:
        """The power being filtered out over that in the band, where that is greatest."""
        levels = (antenna.neighbour_filter.neighbour_db for antenna in self._antennas)
        return max((level for level in levels if level is not None), default=None)

    def extend(self, samples: Points, needed_from: int) -> None:
        """Add samples [antenna, sample]. What lies well before `needed_from` may go."""
        ends = []
        for index, antenna in enumerate(self._antennas):
            stream = antenna.stream
            stream.extend(antenna.neighbour_filter(samples[index], stream), needed_from)
            ends.append(stream.end)
        self.end = min(ends)

    def blank(self) -> None:
        """Blank the impulses in what has been added. Do so before reading it."""
        for antenna in self._antennas:
            antenna.blanker.blank(antenna.stream)

    def between(self, start: int, end: int) -> list[Points]:
        return [stream.between(start, end) for stream in self.streams]

    def dc(self, start: int, end: int, *, learn: bool) -> list[complex]:
        """Each antenna's DC offset in these samples. With `learn`, they count later too."""
        return [
            each.dc.offset(each.stream.between(start, end), learn=learn) for each in self._antennas
        ]

    def recent_power(self, count: int) -> float:
        """At the loudest antenna, without DC."""
        self.blank()
        moments = map(kernels.mean_and_power, self.between(self.end - count, self.end))
        return max(0.0, *(power - abs(mean) ** 2 for mean, power in moments))

    def take_blanked(self, start: int) -> list[int]:
        """The samples blanked on any antenna from this one on, counted from it."""
        places: set[int] = set()
        for antenna in self._antennas:
            places.update(antenna.blanker.take_blanked(start))
        return list(places)

    def note_frame(self, cfo: float, *, suspect_neighbour: bool) -> None:
        """Say where the band is, in cycles a sample, and whether to look for a neighbour soon."""
        for antenna in self._antennas:
            antenna.neighbour_filter.cfo = cfo
            if suspect_neighbour:
                antenna.neighbour_filter.look_soon()
            else:
                antenna.neighbour_filter.look_later()
