"""Places training and validation plots, spread over the landscape as a careful analyst would."""

from __future__ import annotations

import numpy as np

from .landscape import CLASSES, PANEL_SQUARES, TARGET_SQUARES, Square, coarse

SIDE = 8  # of a plot, in pixels
PER_CLASS = 5  # plots of each class, in each of the two sets


def choose_plots(classes: np.ndarray) -> tuple[list[Square], list[Square]]:
    """Return the training and the validation plots, given the classes on the fine grid.

    Each is a square of one class. None touches another, a target or a panel.
    """
    from scipy.ndimage import minimum_filter

    plots = []
    for index, name in enumerate(CLASSES):
        pure = coarse(classes == index) == 1
        for _, row, col, side, _ in (*TARGET_SQUARES, *PANEL_SQUARES):
            pure[row : row + side, col : col + side] = False
        places = np.argwhere(minimum_filter(pure, SIDE + 4, mode="constant"))
        room = np.full(len(places), np.inf)
        for _ in range(2 * PER_CLASS):  # each as far as can be from those before it
            place = places[room.argmax()]
            room = np.minimum(room, np.abs(places - place).max(axis=1))
            top, left = (place - SIDE // 2).tolist()
            plots.append(Square(name, top, left, SIDE))
    return plots[::2], plots[1::2]
