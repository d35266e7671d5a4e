"""A `Modem` fed with forgeries. Anything but a refusal of feedback, or a loud frame, raises."""

import contextlib
from collections import Counter

import numpy as np

from bitload import Modem, Profile
from bitload.coding.codes import CODES
from bitload.link.messages import Numbered, Report, read_message
from bitload.phy import Estimate, Header, Reception, Table
from bitload.phy.waveform.layout import layout_of
from untrusted import forgery

NOTCHED = np.repeat([2, 0, 0.25, 1, 1.5, 4], 8)
SETTINGS = [
    {},
    {"reliable": True},
    {"reliable": True, "feedback": "pdu", "max_power": NOTCHED},
    {"reliable": True, "duplex": "half", "max_power": 1.2, "level": 0.05},
    {"max_bits": np.tile([0, 2, 4, 8], 12), "power": 12, "target_loss": 0.01},
    {"max_power": np.repeat([0, 1], [36, 12]), "method": "uniform", "reliable": True},
    {"fec": "none", "bits": [2, 15], "method": "peak-ber", "feedback": "pdu"},
    {"method": "fixed", "bits": [4], "fec": "3/4", "reliable": True},
    {"profile": Profile(16, 4, [-3, -2, 2, 3], [-1, 1]), "reliable": True, "method": "gpa"},
    {"fec": "ldpc-1/5", "reliable": True, "fallback": False},
    {"profile": "ofdm256", "bits": range(1, 16), "max_power": 3, "reliable": False},
    {"max_delay_samples": 60_000},
]


class Victim:
    def __init__(self, settings):
        self.modem = Modem(address=forgery.VICTIM, peer=forgery.FORGER, **settings)
        self.reached = Counter()  # shows that forgeries get past the first checks
        self._settings, self._carriers = settings, len(self.modem.profile.data_carriers)
        self._about = self._expected = 0
        self._session = forgery.ANYONE
        self._held, self._taps = None, [1, 0, 0.9j]
        modulate = self.modem._transmitter.modulate
        self.modem._transmitter.modulate = lambda frame: self._inspect(frame, modulate(frame))

    def step(self, choices):
        """Work, and then one forgery."""
        for _ in range(choices.below(4)):
            self.modem.send(bytes(choices.among(1, 20, 300, 1500)))
        self.modem.transmit(choices.among(3000, 0, 100, 30_000))
        for pdu in self.modem.take_feedback():
            self._overhear(pdu[4:-4])
        choices.among(self.by_feedback, self.past_the_receiver, self.over_the_air)(choices)

    def by_feedback(self, choices):
        forge = forgery.message if choices.rarely() else forgery.report
        with contextlib.suppress(ValueError):
            content = forge(choices, self._carriers, self._about, self._expected)
            self.modem.give_feedback(forgery.feedback(self._wrapped(choices, content)))

    def past_the_receiver(self, choices):
        """Straight to `Link.hear`, which is quicker, and can have any estimate of the channel."""
        frame = self._frame(choices)
        honest = Header(
            *(frame.source, frame.destination, frame.number, frame.fec),
            *(not frame.table.is_uniform, frame.table.id, 1 + choices.below(200)),
            *(len(frame.payloads) + choices.below(3), frame.poll, frame.sounding, frame.report_age),
        )
        if not (header := Header.from_bytes(forgery.header(choices, honest.to_bytes()))):
            return
        profile = self.modem.profile
        h = np.fft.fft(self._channel(choices), profile.fft_len)[list(profile.data_carriers)]
        noise, error, motion = np.full(self._carriers, 0.01, np.float32), 1e-4, 0.0
        if choices.rarely():
            h = h * choices.row(self._carriers, 256) / 64
            noise *= 10.0 ** (2 - choices.below(7))
            error, motion = (choices.among(0.0, 1e-7, 1e-3, 1e6) for _ in range(2))
        estimate = Estimate(h.astype(np.complex64), noise, error, motion)
        lacking_bits = choices.among(0, 0, 1, 5000, 2**24)
        heard = Reception(
            header, frame.payloads[: header.count], estimate, lacking_bits=lacking_bits
        )
        self._deliver(self.modem._link.hear(heard))
        self.modem.receive([])  # runs the allocator

    def over_the_air(self, choices):
        frame = self._frame(choices)
        if CODES[frame.fec].incremental and choices.among(False, True):
            self._play(choices, frame, noise=choices.among(0.3, 0.03, 3))
            frame = forgery.redundancy(choices, self._carriers, frame)
        self._play(choices, frame)

    def _play(self, choices, frame, noise=0):
        """`noise` spares the head, so that the body may fail and be kept."""
        profile = self.modem.profile
        sent = forgery.samples(choices, profile, frame)
        if noise:
            body = sent[layout_of(profile, frame.robust).head_symbols * profile.symbol_len :]
            body += np.random.default_rng(0).normal(0, noise, len(body))
        if choices.rarely():
            sent = sent[: 1 + choices.below(len(sent))]
        heard = np.convolve(sent, self._channel(choices))
        # A header may promise far more than is sent, and only silence enough will end that frame.
        self._deliver(self.modem.receive(np.pad(heard, 4 * profile.symbol_len)))
        while self.modem._receiver.busy and not choices.rarely():
            self._deliver(self.modem.receive(np.zeros(2**18, np.complex64)))

    def _channel(self, choices):
        """It mostly holds still, or the victim would never think a table worth loading."""
        if choices.below(32) == 31:
            self._taps = [1, *[0] * choices.below(4), choices.among(0, 0.5, 0.9j, 1)]
        gain = choices.among(0, 1e-12, 1e-4, 1e4, 1e15) if choices.below(32) == 31 else 1
        return gain * np.array(self._taps)

    def _frame(self, choices):
        messages = [
            forgery.message(choices, self._carriers, self._about, self._expected)
            for _ in range(choices.among(1, 1, 2, 4))
        ]
        contents = [self._wrapped(choices, message) for message in messages]
        return forgery.frame(choices, self._carriers, contents, self._held)

    def _wrapped(self, choices, message):
        return forgery.session_ids(choices, self._session) + message

    def _deliver(self, payloads):
        assert all(type(payload) is bytes and 0 < len(payload) <= 4096 for payload in payloads)
        self.reached["delivered"] += len(payloads)

    def _overhear(self, data):
        """A forger who listens knows the numbers and the table that will be believed."""
        self._session = int.from_bytes(data[:2], "big")
        message = read_message(data[4:], self._carriers)
        if isinstance(message, Numbered):
            self._expected = message.number
        elif isinstance(message, Report) and message.feedback.loaded:
            self._held = message.feedback.loaded.table or self._held
            self.reached["announced a table"] += 1

    def _inspect(self, frame, samples):
        assert_table_is_allowed(frame.table, self._settings)
        assert_within_level_and_mask(samples, self.modem.profile, self._settings)
        self.reached["sent under a forged table"] += not frame.table.is_uniform
        self.reached["sent redundancy"] += frame.redundancy is not None
        self._about = frame.number
        for data in frame.payloads:
            self._overhear(data)
        return samples


def assert_table_is_allowed(table: Table, settings):
    if not table.is_uniform:
        assert table.power.sum() <= 1.001 * len(table.bits)
        assert np.all(table.bits <= settings.get("max_bits", 15))
        assert np.all(table.power <= 1.001 * np.maximum(settings.get("max_power", np.inf), 1))


def assert_within_level_and_mask(samples, profile, settings):
    """Judged from the samples alone, in units of one carrier's share of the level."""
    assert np.all(np.abs(samples.view(np.float32)) <= 1)
    data, pilots = list(profile.data_carriers), list(profile.pilot_carriers)
    start = profile.cp_len // 2  # where a receiver looks: shaping blurs each symbol's edges
    symbols = samples.reshape(-1, profile.symbol_len)[:, start : start + profile.fft_len]
    share = settings.get("level", 0.2) ** 2 * settings.get("power", len(data)) / len(data)
    power = np.mean(np.abs(np.fft.fft(symbols, norm="forward")) ** 2, axis=0)
    power *= len(data + pilots) / share
    chance = 1 + 4 / np.sqrt(len(symbols))  # a few QAM points may all be outer ones
    assert power.sum() <= chance * len(data + pilots), "over the level"
    mask = np.full(profile.fft_len, 0.0)
    mask[pilots] = 1
    mask[data] = np.where(settings.get("max_bits", 1), settings.get("max_power", np.inf), 0)
    # Shaping takes side lobes away, so an FFT no longer sees them cancel on a notch's carriers.
    floor = 1e-3 if mask[data].all() else 1e-2 * chance
    assert np.all(power <= chance * mask + floor), "outside the mask"
