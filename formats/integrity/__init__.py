"""Notice the damage that GDAL would read as data, and files that change while they are read."""

from __future__ import annotations

import os
from collections.abc import Iterable

from ...core.language import tr

# Whole files are searched for damage up to this size, plus so many times what is read from them.
ALWAYS_SEARCHED, SEARCHED_PER_BYTE = 32 << 20, 4


def is_worth_searching(paths: Iterable[str], read_bytes: int) -> bool:
    """Tell whether going through these files costs little beside reading `read_bytes` of values."""
    return sum(map(os.path.getsize, paths)) <= ALWAYS_SEARCHED + SEARCHED_PER_BYTE * read_bytes


def damaged_file_message(source: str) -> str:
    """Return the text of the error for a file that is truncated or damaged."""
    return tr(
        "'{source}' cannot be read to its end: it is truncated or damaged. "
        "Copy or download it again."
    ).format(source=source)
