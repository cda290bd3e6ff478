"""What a product's quality flags say of each pixel, in terms that all products share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data.legend import Legend
from ..language import tr

# In rising order, so that where pixels are joined the highest stands for them all.
NO_DATA, CLEAR, SNOW, SHADOW, CIRRUS, CLOUD = range(6)
# The value of each in the class map. 255 is its nodata.
MAP_VALUES = np.array([255, 1, 5, 4, 3, 2], np.uint8)


def cloud_states(*flags: tuple[int, Any]) -> np.ndarray:
    """From (state, where it holds): the first that holds at each pixel, or else CLEAR."""
    states = np.full(np.shape(flags[0][1]), CLEAR, np.uint8)
    for state, where in reversed(flags):
        states[where] = state
    return states


def bit_flag_table(*flags: tuple[int, int]) -> np.ndarray:
    """From (state, the bits that must all be set): the state of every value of 16 bits."""
    values = np.arange(1 << 16)
    return cloud_states(*((state, values & bits == bits) for state, bits in flags))


def is_hidden(states: np.ndarray) -> np.ndarray:
    """Snow is ground, and stays."""
    return np.asarray((states >= SHADOW) | (states == NO_DATA))


def cloud_legend() -> Legend:
    names = (tr("Clear"), tr("Cloud"), tr("Cirrus"), tr("Shadow"), tr("Snow"))
    return Legend((1, 2, 3, 4, 5), names, ("#6fae62", "#e9e9e9", "#a9d0f0", "#3d3d4d", "#e782bd"))
