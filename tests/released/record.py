"""Stores what a release writes: `record.py FOLDER`, under a Python that imports that release.

It made 29ab4f5/recordings and 29ab4f5/curves, and follows the names of that release.
"""

import gzip
import json
import random
import sys
import tempfile
from pathlib import Path

import numpy as np

from bitload import Modem, simulated_channel
from bitload.cli import main as command
from bitload.files.iq import SigmfWriter
from bitload.transfer.receiver import FileReceiver
from bitload.transfer.sender import FileSender

PIECE = 512
CURVES = "--method optimal uniform --snr-db 15 --trials 2 --warm-up-samples 20000 --samples 20000"


class Pair:
    """Node 1 sends to node 2, which keeps what it hears and the tables in use."""

    def __init__(self, channel="notch", snr_db=17, antennas=1, **settings):
        settings |= {"reliable": True, "margin_db": 2}  # so that no frame is on the edge
        self.sender = Modem(address=1, peer=2, antennas=antennas, peer_antennas=1, **settings)
        self.receiver = Modem(address=2, peer=1, peer_antennas=antennas, **settings)
        there, back = ((1, antennas), (antennas, 1)) if antennas > 1 else (None, None)
        self.there = simulated_channel(channel, snr_db=snr_db, seed=1, mimo=there)
        self.back = simulated_channel(channel, snr_db=snr_db, seed=2, mimo=back)
        self.heard, self.tables, self.sent, self.delivered = [], [], [], []
        self._random = random.Random(0)
        self._was_sending = False

    def step(self, gain=1.0):
        """The pauses between frames are left out of the recording, to keep it small."""
        sent = gain * self.sender.transmit(PIECE)
        heard = self.there(sent).ravel()
        if sent.any() or self._was_sending:
            self.heard.append(heard)
        self._was_sending = sent.any()
        payloads = self.receiver.receive(heard)
        table = self.receiver.rx_table
        if table and not table.is_uniform and table not in self.tables:
            self.tables.append(table)
        self.delivered += payloads
        return payloads, self.sender.receive(self.back(self.receiver.transmit(PIECE)))

    def carry(self, sizes, first_gain=1.0):
        """Sends each payload in turn. Its first frame is scaled by `first_gain`."""
        for size in sizes:
            self.sent.append(self._random.randbytes(size))
            self.sender.send(self.sent[-1])
            frames = self.receiver.stats["frames"]
            while not self.sender.idle:
                self.step(first_gain if self.receiver.stats["frames"] == frames else 1.0)
        assert self.delivered == self.sent

    def start_again(self):
        self.heard, self.sent, self.delivered = [], [], []

    def save(self, name, *, with_tables=False):
        link = {"profile": "ofdm64", "address": 2, "peer": 1}
        about = {"sample_rate": 1e6, "frequency_hz": 905e6, "hardware": "simulated", "link": link}
        writer = SigmfWriter(name, "cs16" if name.stem == "tables" else "cs8", **about)
        for table in self.tables:
            writer.write_table(0, table.to_bytes())
        writer.write(np.concatenate(self.heard))
        writer.close()
        if not with_tables:
            name.with_suffix(".tables").unlink()
        return [payload.hex() for payload in self.sent]


def loaded_ldpc(name):
    """The sender's own frames announce its table."""
    pair = Pair(fec="ldpc")
    pair.carry([100, 200, 600, 600])
    return pair.save(name)


def redundancy(name):
    """The payload's frame meets a fade, and is never sent again."""
    pair = Pair("awgn", fec="ldpc", method="uniform")
    pair.carry([100, 100])
    pair.start_again()
    pair.carry([600], first_gain=0.55)
    return pair.save(name)


def sturdy(name):
    pair = Pair("awgn", snr_db=-2)
    pair.carry([30])
    pair.start_again()
    pair.carry([30, 30])
    return pair.save(name)


def two_antennas(name):
    """Open loop at first, and then under a precoder. `--record` takes one antenna."""
    pair = Pair("rayleigh", antennas=2)
    pair.carry([100, 200, 400, 400])
    return pair.save(name, with_tables=True)


def tables(name):
    """It begins after the sender has announced its table, so only NAME.tables holds that."""
    pair = Pair()
    pair.carry([100, 200, 400])
    pair.start_again()
    pair.carry([300, 300])
    return pair.save(name, with_tables=True)


def transfer(name, file):
    pair = Pair(snr_db=22)
    with tempfile.TemporaryDirectory() as inbox:
        sender, receiver = FileSender(file), FileReceiver(inbox)
        while not receiver.sender_left:
            while payload := sender.next_payload():
                pair.sender.send(payload)
            payloads, answers = pair.step()
            for answer in filter(None, map(receiver.hear, payloads)):
                pair.receiver.send(answer)
            for answer in answers:
                sender.hear(answer)
    pair.step()
    pair.save(name, with_tables=True)


def sound(name, file):
    wav = name.with_suffix(".wav")
    command(["node", "--radio", "audio", "--send", str(file), "--tx-device", str(wav)])
    name.with_suffix(".wav.gz").write_bytes(gzip.compress(wav.read_bytes(), mtime=0))
    wav.unlink()


if __name__ == "__main__":
    release = Path(sys.argv[1])
    folder = release / "recordings"
    folder.mkdir(parents=True)
    cases = loaded_ldpc, redundancy, sturdy, two_antennas, tables
    payloads = {case.__name__: case(folder / case.__name__) for case in cases}
    (folder / "payloads.json").write_text(json.dumps(payloads, indent=1) + "\n")
    (folder / "sent.bin").write_bytes(random.Random(1).randbytes(1500))
    transfer(folder / "transfer", folder / "sent.bin")
    sound(folder / "sound", folder / "sent.bin")
    command(["curves", *CURVES.split(), "--jobs", "1", "--out", str(release / "curves")])
    for figure in [*release.glob("curves/*.pdf"), *release.glob("curves/*.png")]:
        figure.unlink()
