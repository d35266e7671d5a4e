"""Constellations as a command line gives them: by name, or as a file of points."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .._forms import Explained, Form
from .constellations import FAMILIES, Constellation

_AS_NUMPY_READS = str.maketrans(",;i", "  j")  # MATLAB writes 1+2i


def _constellations(text: str) -> dict[int, Any]:
    pairs = (pair.split("=", 1) for pair in text.split(","))
    return {int(size): name if name in FAMILIES else _points(Path(name)) for size, name in pairs}


def _points(path: Path) -> list[Any]:
    """Rows of I and Q, which unlike complex numbers can be saved with other settings as JSON."""
    try:
        table = np.load(path) if path.suffix == ".npy" else _text_table(path)
        points = Constellation(table).points
    except OSError as error:
        raise Explained(f"{path}: {error.strerror}; give {', '.join(FAMILIES)} or a file") from None
    except (ValueError, EOFError) as error:
        raise Explained(f"{path} needs a line of I,Q for each label: {error}") from None
    return np.column_stack([points.real, points.imag]).tolist()


def _text_table(path: Path) -> np.ndarray:
    lines = path.read_text("utf-8-sig").translate(_AS_NUMPY_READS).splitlines()
    has_header = any(line.lstrip('" ')[:1].isalpha() for line in lines[:1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of an empty file, which `Constellation` refuses
        return np.loadtxt(lines[has_header:], complex, ndmin=1)


CONSTELLATIONS = Form("BITS=NAME", "a list such as 3=psk,4=apsk,5=points.csv", _constellations)
