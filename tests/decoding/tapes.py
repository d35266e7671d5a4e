"""Recordings of a link, stored as other programs store them."""

import random
from functools import cache

import numpy as np

import bitload


@cache
def tape(profile="ofdm64", pieces=40, method="uniform"):
    """What node 2 heard from node 1, and the payloads that it delivered."""
    settings = {"profile": profile, "method": method, "reliable": True}
    sender = bitload.Modem(address=1, peer=2, **settings)
    receiver = bitload.Modem(address=2, peer=1, **settings)
    there, back = (bitload.simulated_channel(profile=profile, seed=seed) for seed in (1, 2))
    draw = random.Random(0)
    heard, delivered = [], []
    for _ in range(pieces):
        while sender.stats["queued"] < 20:
            sender.send(draw.randbytes(draw.randint(200, 400)))
        heard.append(there(sender.transmit(4096)))
        delivered += receiver.receive(heard[-1])
        sender.receive(back(receiver.transmit(4096)))
    return np.concatenate(heard), delivered


def store(samples, path, kind="cf32"):
    parts = np.column_stack([samples.real, samples.imag]).ravel()
    stored = {
        "cf32": lambda: parts.astype("<f4"),
        "cs16": lambda: np.rint(parts * 2047).astype("<i2"),  # 12 bits, as a Pluto gives
        "cs8": lambda: np.rint(parts * 127).clip(-128, 127).astype("i1"),
        "cu8": lambda: np.rint(parts * 127 + 127.5).clip(0, 255).astype("u1"),
    }
    stored[kind]().tofile(path)
    return path
