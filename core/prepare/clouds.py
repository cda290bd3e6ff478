"""Turns a product's quality (QA) flags into cloud states that all products share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data.legend import Legend
from ..language import tr

# The states, in order of priority: where several pixels become one, the highest state wins.
NO_DATA, CLEAR, SNOW, SHADOW, CIRRUS, CLOUD = range(6)
# The value of each in the class map. 255 is its nodata.
MAP_VALUES = np.array([255, 1, 5, 4, 3, 2], np.uint8)

# The state of each class of Sentinel-2's scene classification layer (SCL).
SCL_STATES = np.array(
    [NO_DATA, NO_DATA, CLEAR, SHADOW, *[CLEAR] * 4, CLOUD, CLOUD, CIRRUS, SNOW, NO_DATA], np.uint8
)
# Each state and its bit in QA_PIXEL of Landsat Collection 2. Bit 1 is the rim of a cloud. The "clear"
# bit is ignored, because a shadow can have it too.
QA_PIXEL_BITS = ((NO_DATA, 1), (CLOUD, 8), (CIRRUS, 4), (SHADOW, 16), (CLOUD, 2), (SNOW, 32))
# Each state and its bits in the Fmask of HLS. Bit 2 (value 4) is the rim of a cloud or a shadow.
HLS_FMASK_BITS = ((NO_DATA, 255), (CLOUD, 2), (CIRRUS, 1), (SHADOW, 8), (CLOUD, 4), (SNOW, 16))


def cloud_states(*flags: tuple[int, Any]) -> np.ndarray:
    """Return each pixel's cloud state, from pairs of (state, mask of where it holds).

    The first pair that holds at a pixel decides. Where none does, the state is CLEAR.
    """
    states = np.full(np.shape(flags[0][1]), CLEAR, np.uint8)
    for state, where in reversed(flags):
        states[where] = state
    return states


def bit_flag_table(*flags: tuple[int, int]) -> np.ndarray:
    """Build a look-up table of the cloud state of every 16-bit quality value.

    Each flag is (state, the bits that must all be set). The first that matches decides.
    """
    values = np.arange(1 << 16)
    return cloud_states(*((state, values & bits == bits) for state, bits in flags))


def is_hidden(states: np.ndarray) -> np.ndarray:
    """Return where the ground is hidden by cloud, cirrus, shadow or nodata. Snow counts as ground."""
    return np.asarray((states >= SHADOW) | (states == NO_DATA))


def cloud_legend() -> Legend:
    """Return the legend of the cloud map, whose values are those of MAP_VALUES."""
    names = (tr("Clear"), tr("Cloud"), tr("Cirrus"), tr("Shadow"), tr("Snow"))
    return Legend((1, 2, 3, 4, 5), names, ("#6fae62", "#e9e9e9", "#a9d0f0", "#3d3d4d", "#e782bd"))
