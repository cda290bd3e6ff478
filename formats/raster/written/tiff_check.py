"""Check that a TIFF that was just closed is whole. GDAL 3.3 and 3.12 can silently lose its end."""

from __future__ import annotations

import os

from ...integrity.tiff_tags import block_table, read_tags


def is_whole(path: str, gaps_allowed: bool) -> bool:
    """Tell whether every tag and block of a TIFF lies inside the file.

    `gaps_allowed` accepts blocks that were never written. Through GDAL this would take too long.
    """
    try:
        offsets, sizes = block_table(read_tags(path))
    except EOFError:
        return False
    present = gaps_allowed or (offsets.all() and sizes.all())
    return bool(present and (offsets + sizes).max() <= os.path.getsize(path))
