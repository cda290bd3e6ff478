"""The refusals and notes that several formats share."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.data.spectra import format_names
from ...core.errors import BandsmithError
from ...core.language import tr


class NoAxisError(BandsmithError):
    """A table that is about something else, as the notes in a workbook are."""


def no_axis() -> BandsmithError:
    return NoAxisError(
        tr(
            "It has no column or row of wavelengths with values beside it. Put the wavelengths "
            "in the first column, under the heading 'wavelength', and a spectrum in each other."
        )
    )


def repeated_axis() -> BandsmithError:
    return BandsmithError(
        tr("Its wavelengths repeat. Give each spectrum a column of its own, with a name.")
    )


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


def unreadable() -> BandsmithError:
    return BandsmithError(
        tr(
            "It is damaged, or of a format that is not read. Save it again as CSV, or as a workbook "
            "with no password."
        )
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


def not_an_axis_value(line: int, cell: str) -> BandsmithError:
    message = tr("'{cell}' on line {line} should be a wavelength or a band number. Mend it.")
    return BandsmithError(message.format(cell=cell[:40], line=line))


def divided(name: str) -> str:
    return tr(
        "'{name}' has no column of reflectance, so its target was divided by its reference. If that "
        "was no white panel, export reflectance from the instrument's software."
    ).format(name=name)


def only_some(used: Sequence[str], others: Sequence[str]) -> str:
    """Of a file's sheets, layers or fields."""
    return tr(
        "The spectra are those of '{used}'. Left out: {names}. To use one of those, save it in a "
        "file of its own."
    ).format(used=format_names(used), names=format_names(others))
