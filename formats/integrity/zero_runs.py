"""Find long runs of zero bytes in a file. An interrupted download or a failing disk leaves them."""

from __future__ import annotations

import numpy as np

from ...core.engine.monitor import Monitor

GRAIN = 64  # bytes: runs are measured in whole groups of this many
PIECE_BYTES = 1 << 20


def zero_runs(path: str, start: int, end: int, monitor: Monitor) -> np.ndarray:
    """Return the (start, end) offsets of each run of zeros between two offsets, as (runs, 2).

    A run may be up to GRAIN - 1 bytes longer at each end than is reported.
    """
    piece, offsets = np.empty(PIECE_BYTES // 8, np.uint64), [np.zeros(0, np.int64)]
    with open(path, "rb") as file:
        file.seek(start)
        for position in range(start, end, PIECE_BYTES):
            monitor.check()
            size = min(file.readinto(piece.data), end - position)
            grains = piece.reshape(-1, GRAIN // 8)[: size // GRAIN]
            suspects = np.flatnonzero(grains[:, 0] == 0)
            offsets.append(position + GRAIN * suspects[~grains[suspects].any(axis=1)])
    zero = np.concatenate(offsets)
    firsts = np.diff(zero, prepend=-2 * GRAIN) > GRAIN
    return np.column_stack([zero[firsts], zero[np.roll(firsts, -1)] + GRAIN])
