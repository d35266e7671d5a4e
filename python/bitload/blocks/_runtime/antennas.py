"""A stream for each antenna. GNU Radio gives `work` an array for each, of unequal lengths."""

from collections.abc import Sequence

import numpy as np


def stacked(input_items: Sequence[np.ndarray]) -> np.ndarray:
    """[antenna, sample], as far as every input goes. One antenna gives its own row, uncopied."""
    if len(input_items) == 1:
        return input_items[0]
    count = min(map(len, input_items))
    return np.stack([items[:count] for items in input_items])
