"""Virtual sound cards for gr-audio: ALSA's `file` devices on named pipes, and a wire between them.

The wire is every card's clock. Each tick it takes a period from each output and gives one to each
input, and it waits for a card that is behind, so a busy computer loses no samples.
"""

import fcntl
import os
import select
import threading
import time

import numpy as np

FULL_SCALE = 2**31
_PIPE_BYTES = 1 << 14  # as little delay as a real card has
_CARD = """
pcm.{name} {{
    type asym
    playback.pcm {{ type file slave.pcm {{ type null }} format raw file "{path}.out" }}
    capture.pcm {{
        type file slave.pcm {{ type null }} format raw file "/dev/null" infile "{path}.in"
    }}
}}
"""


def crossed(played):
    """Each of two cards hears the other."""
    return [0.7 * played[1], 0.7 * played[0]]


def shared(played):
    """Every card hears them all, as in a room."""
    return [0.7 * sum(played)] * len(played)


class Wire:
    """Joins the cards `names`. `hear` turns what they play into what each hears, [sample, side]."""

    def __init__(self, folder, names, hear, *, rate=48000, sides=1, speed=3.0, noise=2e-4):
        config = folder / "alsa.conf"
        config.write_text("".join(_CARD.format(name=name, path=folder / name) for name in names))
        self.prefix = ["env", f"ALSA_CONFIG_PATH={config}", "GR_CONF_AUDIO_AUDIO_MODULE=alsa"]
        self.loudest_rms = 0.0  # of a period that was played
        self._outputs = [self._pipe(folder / f"{name}.out") for name in names]
        self._inputs = [self._pipe(folder / f"{name}.in") for name in names]
        self._shape = rate // 100, sides  # gr-audio's period
        self._hear = hear
        self._tick_s = 0.01 / speed
        self._noise = noise
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._stop.set()
        self._thread.join()
        for pipe in self._outputs + self._inputs:
            os.close(pipe)

    @staticmethod
    def _pipe(path):
        os.mkfifo(path)
        pipe = os.open(path, os.O_RDWR)  # so that neither end waits for the other to open
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        return pipe

    def _run(self):
        rng = np.random.default_rng(0)
        is_playing = [False] * len(self._outputs)
        is_listening = [False] * len(self._inputs)
        due_s = time.monotonic()
        while not self._stop.wait(max(0, due_s - time.monotonic())):
            due_s = max(due_s + self._tick_s, time.monotonic() - 0.5)
            played = []
            for card, pipe in enumerate(self._outputs):
                is_playing[card] = bool(select.select([pipe], [], [], 2 * is_playing[card])[0])
                played.append(self._read(pipe) if is_playing[card] else np.zeros(self._shape))
            self.loudest_rms = max(self.loudest_rms, *(each.std() for each in played))
            for card, (pipe, heard) in enumerate(
                zip(self._inputs, self._hear(played), strict=True)
            ):
                heard = heard + rng.normal(0, self._noise, self._shape)
                counts = np.clip(heard * FULL_SCALE, -FULL_SCALE, FULL_SCALE - 1).astype("<i4")
                patience_s = 2 * (is_playing[card] and is_listening[card])
                is_listening[card] = bool(select.select([], [pipe], [], patience_s)[1])
                if is_listening[card]:
                    os.write(pipe, counts.tobytes())  # whole, as ALSA's `infile` needs it

    def _read(self, pipe):
        size = 4 * np.prod(self._shape)
        data = b""
        while len(data) < size and select.select([pipe], [], [], 2)[0]:
            data += os.read(pipe, size - len(data))
        return np.frombuffer(data.ljust(size, b"\0"), "<i4").reshape(self._shape) / FULL_SCALE
