"""Read the ECOSTRESS library and its forerunner, the ASTER library: a header, then two columns."""

from __future__ import annotations

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from .numbers import bare_number, data_block, require_count
from .problems import cut_short, no_reflectance
from .text import Text
from .units import as_reflectance, make_spectra, stated_scale


def claims(text: Text) -> bool:
    """Tell whether the text has the "X Units" and "Y Units" fields of these libraries."""
    return {"x units", "y units"} <= set(text.fields(":"))


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read the one reflectance spectrum of an ECOSTRESS or ASTER library file."""
    fields = text.fields(":")
    if not fields["y units"].lower().startswith("refl"):
        raise no_reflectance(fields["y units"])
    # Descriptions wrap over any number of lines, and may hold numbers; they come before the units.
    after = (text.find("y units") or 0) + 1
    firsts = ((i, line.split()[:1]) for i, line in enumerate(text.lines[after:], after))
    start = next((i for i, first in firsts if first and bare_number(first[0])), None)
    if start is None:
        raise cut_short()
    axis, values = data_block(text, start, 2, monitor).T
    require_count(len(axis), fields.get("number of x values"), "Number of X Values")
    spectra = make_spectra([fields.get("name", "")], axis, values[None], fields["x units"], monitor)
    return as_reflectance(spectra, stated_scale(fields["y units"]), monitor)
