"""Make the errors and notes that several formats of spectra share.

In their texts, "It" is the file, whose name `read_spectra` puts first.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...core.data.spectra import format_names
from ...core.errors import BandsmithError
from ...core.language import tr


class NoAxisError(BandsmithError):
    """Signals a table that has no spectral axis, such as a sheet of notes in a workbook."""


def no_axis() -> BandsmithError:
    """Make the error for a table with no column or row of wavelengths."""
    return NoAxisError(
        tr(
            "It has no column or row of wavelengths with values beside it. Put the wavelengths "
            "in the first column, under the heading 'wavelength', and a spectrum in each other."
        )
    )


def repeated_axis() -> BandsmithError:
    """Make the error for a table whose wavelengths repeat."""
    return BandsmithError(
        tr("Its wavelengths repeat. Give each spectrum a column of its own, with a name.")
    )


def cut_short() -> BandsmithError:
    """Make the error for a truncated file."""
    return BandsmithError(tr("It is cut short. Copy or export it again."))


def damaged(part: str) -> BandsmithError:
    """Make the error for a damaged header field `part`, named as the format spells it."""
    message = tr("Its header is damaged, at '{part}'. Copy or export it again.")
    return BandsmithError(message.format(part=part))


def no_reflectance(holds: str) -> BandsmithError:
    """Make the error for a file with no reflectance. `holds` is its own word for its content."""
    return BandsmithError(
        tr(
            "It holds no reflectance, only '{holds}'. Export reflectance from the instrument's "
            "software, or measure again with a white reference."
        ).format(holds=holds[:80])
    )


def unreadable() -> BandsmithError:
    """Make the error for a file that is damaged, or of an unsupported format."""
    return BandsmithError(
        tr(
            "It is damaged, or of a format that is not read. Save it again as CSV, or as a workbook "
            "with no password."
        )
    )


def no_values() -> BandsmithError:
    """Make the error for a file that holds no values."""
    return BandsmithError(tr("It holds no values. Choose another file."))


def too_large() -> BandsmithError:
    """Make the error for a file that is too large to read as spectra."""
    return BandsmithError(
        tr("It is too large for a file of spectra. Save only the spectra that you need.")
    )


def uneven(line: int, found: int, expected: int) -> BandsmithError:
    """Make the error for a line with the wrong number of cells."""
    return BandsmithError(
        tr(
            "Line {line} has {found} cells where {expected} are expected. The file may be cut "
            "short, or its separator may also occur inside cells. Correct that line."
        ).format(line=line, found=found, expected=expected)
    )


def not_a_number(line: int, cell: str) -> BandsmithError:
    """Make the error for a cell that should be a number."""
    message = tr("'{cell}' on line {line} is not a number. Correct it.")
    return BandsmithError(message.format(cell=cell[:40], line=line))


def not_an_axis_value(line: int, cell: str) -> BandsmithError:
    """Make the error for a cell that should be a wavelength or a band number."""
    message = tr("'{cell}' on line {line} should be a wavelength or a band number. Correct it.")
    return BandsmithError(message.format(cell=cell[:40], line=line))


def divided(name: str) -> str:
    """Return the note that a file's reflectance was computed as its target over its reference."""
    return tr(
        "'{name}' has no column of reflectance, so its target was divided by its reference. If that "
        "was no white panel, export reflectance from the instrument's software."
    ).format(name=name)


def only_some(used: Sequence[str], others: Sequence[str]) -> str:
    """Return the note that only some of a file's sheets, layers or fields were read."""
    return tr(
        "The spectra were read from '{used}'. Left out: {names}. To use one of those, save it in "
        "a file of its own."
    ).format(used=format_names(used), names=format_names(others))
