"""Draws one band as a picture in a colour ramp, with its key."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.engine.preview import stretch_limits
from ..detect.detection import ramped
from ..parts.markup import Markup, number
from ..parts.page import colour_key
from ..parts.pictures import picture


def ramp_picture(
    plane: np.ndarray, ramp: Sequence[str], name: str, limits: tuple[float, float] | None = None
) -> Markup:
    """Draw a plane in the colours of `ramp`, spread evenly between `limits`, with a key.

    With no `limits`, it is stretched as its layer is: from the 2nd to the 98th percentile.
    """
    stops = list(zip(np.linspace(*(limits or stretch_limits(plane)), len(ramp)).tolist(), ramp))
    key = colour_key((colour, number(value, 3)) for value, colour in stops[::2])
    return Markup(picture(ramped(plane, stops), name) + key)
