"""What a study asks for, and the runs that this comes to."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from bitload.studies.methods import is_open_loop, settings_for

Point = tuple[Any, ...]  # a value on each of `Plan.axes`


@dataclass(frozen=True)
class Trial:
    """One run of a closed loop: all that decides its outcome."""

    method: str | Callable[..., Any]
    link: dict[str, Any]  # the other keywords of both `Modem`s
    air: dict[str, Any]  # the keywords of both `simulated_channel`s, but for their seeds
    seeds: tuple[int, int]  # of the forward and the reverse channel
    warm_up_samples: int
    samples: int
    payload_bytes: int
    feedback_delay_samples: int


@dataclass(frozen=True)
class Plan:
    """Every combination of the values on the axes is a point, and each point gets `trials` runs.

    An axis is a keyword of `Modem` or of `simulated_channel`, and becomes a column of the results.
    """

    link_axes: dict[str, list[Any]]  # `method` is one
    air_axes: dict[str, list[Any]]
    trials: int
    seed: int
    warm_up_samples: int
    samples: int
    payload_bytes: int
    feedback_delay_samples: int
    link: dict[str, Any] = field(default_factory=dict)  # the keywords that all points share
    air: dict[str, Any] = field(default_factory=dict)

    @property
    def axes(self) -> dict[str, list[Any]]:
        return self.link_axes | self.air_axes

    @property
    def points(self) -> list[Point]:
        return list(product(*self.axes.values()))

    def labelled(self, point: Point) -> dict[str, Any]:
        return dict(zip(self.axes, point, strict=True))

    def seeds(self, number: int) -> tuple[int, int]:
        """They depend on nothing but the trial's number, so all points meet the same channels."""
        sequence = np.random.SeedSequence(self.seed, spawn_key=(number,))
        forward, reverse = sequence.generate_state(2).tolist()
        return forward, reverse

    def trial(self, point: Point, number: int) -> Trial:
        values = self.labelled(point)
        link = self.link | {name: values[name] for name in self.link_axes}
        link = settings_for(values["method"], self.link_axes["method"], link)
        if is_open_loop(link):  # then uniform tables are what was asked for, and count
            link["fallback"] = True
        return Trial(
            method=link.pop("method"),
            link=link,
            air=self.air | {name: values[name] for name in self.air_axes},
            seeds=self.seeds(number),
            warm_up_samples=self.warm_up_samples,
            samples=self.samples,
            payload_bytes=self.payload_bytes,
            feedback_delay_samples=self.feedback_delay_samples,
        )
