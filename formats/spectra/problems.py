"""The refusals that several formats share."""

from __future__ import annotations

from ...core.errors import BandsmithError
from ...core.language import tr


def cut_short() -> BandsmithError:
    return BandsmithError(tr("It is cut short. Copy or export it again."))


def damaged(part: str) -> BandsmithError:
    """`part` is the name of a header field, as the format spells it."""
    message = tr("Its header is damaged, at '{part}'. Copy or export it again.")
    return BandsmithError(message.format(part=part))


def no_reflectance(holds: str) -> BandsmithError:
    """`holds` is the file's own word for its content."""
    return BandsmithError(
        tr(
            "It holds no reflectance, only '{holds}'. Export reflectance from the instrument's "
            "software, or measure again with a white reference."
        ).format(holds=holds[:80])
    )


def no_values() -> BandsmithError:
    return BandsmithError(tr("It holds no values. Choose another file."))


def too_large() -> BandsmithError:
    return BandsmithError(
        tr("It is too large for a file of spectra. Save only the spectra that you need.")
    )


def uneven(line: int, found: int, expected: int) -> BandsmithError:
    return BandsmithError(
        tr(
            "Line {line} has {found} cells where {expected} are expected. The file may be cut "
            "short, or use one sign both between cells and inside them. Mend that line."
        ).format(line=line, found=found, expected=expected)
    )


def not_a_number(line: int, cell: str) -> BandsmithError:
    message = tr("'{cell}' on line {line} is not a number. Mend it.")
    return BandsmithError(message.format(cell=cell[:40], line=line))


def not_a_place(line: int, cell: str) -> BandsmithError:
    message = tr("'{cell}' on line {line} should be a wavelength or a band number. Mend it.")
    return BandsmithError(message.format(cell=cell[:40], line=line))
