"""Opens what record.py stored."""

import json
from pathlib import Path

import numpy as np

DATA = Path(__file__).with_name("data")
FULL_SCALE = 2**11


def index(name):
    return json.loads((DATA / f"{name}.json").read_text("utf-8"))


def recording(archive, name):
    with np.load(DATA / f"{archive}.npz") as recordings:
        return (recordings[name].astype(np.float32) / FULL_SCALE).view(np.complex64)
