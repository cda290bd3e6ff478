"""Read wavelengths, dates, bad-band flags, scaling and nodata from wherever a raster keeps them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from ...core.data.dates import BAND_DATE, band_date, date_in
from ...core.engine.bands import Band
from ...core.engine.monitor import SILENT, Monitor
from ...core.language import tr
from ..gdal_calls import decode_text, metadata_of
from .header_text import NUMBER_LISTS, metadata_number, names_in, numbers_in
from .wavelength_units import in_nanometres

# GDAL and ENVI name a band like "Band 7 (0.4271 Micrometers)" or "426.8 nm".
_IN_NAME = re.compile(r"(\d+(?:\.\d+)?)\s*(nm|nanomet\w*|[uµμ]m|micro\w*)\b", re.IGNORECASE)
_CENTRE_KEYS = ("wavelength", "wavelengths", "central_wavelength", "center_wavelength")
_NODATA_KEYS = ("data_ignore_value", "_fillvalue", "missing_value", "nodata_value", "nodata")


class BandMetadata:
    """Collects what a GDAL dataset and its header say about the bands.

    `header` has the keys of an ENVI header, and overrules the dataset. `shared` is the metadata of
    the whole file, with keys in lower case.
    """

    def __init__(
        self, dataset: Any, header: Mapping[str, str] | None = None, monitor: Monitor = SILENT
    ) -> None:
        self._bands = [dataset.GetRasterBand(i + 1) for i in range(dataset.RasterCount)]
        self._per_band = [metadata_of(band) for band in self._bands]
        # In any other format, the ENVI domain is a copy that goes stale when bands are taken out.
        raw, copied = dataset.GetDriver().ShortName == "ENVI", metadata_of(dataset, "ENVI")
        self._header = dict(header or (copied if raw else {}))
        self.shared = {**metadata_of(dataset), **({} if raw else copied), **self._header}
        if self.shared.get("sensor_type", "unknown").lower() != "unknown":
            self.shared.setdefault("sensor", self.shared["sensor_type"])
        if day := date_in(self.shared.get("acquisition_time")):
            self.shared.setdefault("acquisition_date", day.isoformat())
        self._lists = {
            key: self._list(key, monitor) for key in NUMBER_LISTS if self._header.get(key)
        }

    def _list(self, key: str, monitor: Monitor) -> list[float | None]:
        """Read a number for each band from the header, and warn if the list has another length."""
        count = len(self._bands)
        listed = numbers_in(self._header[key], count)
        if len(listed) == count and (None not in listed or key == "fwhm"):
            return listed
        if len(listed) == 1 and key in ("fwhm", "data_gain_values", "data_offset_values"):
            return listed * count
        if key == "bbl" and set(listed) <= {0, 1}:
            message = tr(
                "The header's '{key}' has {found} numbers for {count} bands. They were applied from "
                "the first band on. Give one for each band."
            )
            kept = (listed + [None] * count)[:count]
        else:
            message = tr(
                "The header's '{key}' has {found} numbers for {count} bands, and was ignored. Give "
                "one for each band."
            )
            kept = [None] * count
        numbers = len(listed) - listed.count(None)
        monitor.warn(message.format(key=key.replace("_", " "), found=numbers, count=count))
        return kept

    def bands(self, monitor: Monitor) -> tuple[Band, ...]:
        """Describe each band: its name, wavelength and FWHM in nm, original number and date."""
        names = self._names()
        centres, widths = self._spectral(names, monitor)
        originals = self._numbers("original_band")
        return tuple(
            Band(i + 1, name, centre, width, int(original) if original else None, day)
            for i, (name, centre, width, original, day) in enumerate(
                zip(names, centres, widths, originals, self._dates(names))
            )
        )

    def _dates(self, names: list[str]) -> list[date | None]:
        """Read each band's date from its metadata, a list for the whole file, or its name."""
        listed = names_in(self.shared.get(BAND_DATE, "").strip("{} "))
        per_band = self._per_band
        if len(listed) == len(names):
            per_band = [{BAND_DATE: text, **items} for items, text in zip(per_band, listed)]
        units = self.shared.get("time#units", "")
        return [band_date(items, name, units) for items, name in zip(per_band, names)]

    def _names(self) -> list[str]:
        """Name the bands from the header as GDAL would, but never from GDAL's older copy of it."""
        listed, count = names_in(self._header.get("band_names", "").strip("{} ")), len(self._bands)
        centres = self._lists.get("wavelength", [None] * count)
        unnamed = all(re.fullmatch(r"Band \d+", name) for name in listed)
        if unnamed and ("wavelength" not in self._lists or "samples" not in self._header):
            return [decode_text(band.GetDescription()) for band in self._bands]
        unit = self._header.get("wavelength_units", "")
        unit = "" if unit.lower() in ("unknown", "index") else unit
        texts = names_in(self._header.get("wavelength", "").strip("{} "))
        if list(map(metadata_number, texts)) != centres:
            texts = [f"{centre or 0:.10g}" for centre in centres]
        labels = [
            f"{text} {unit}".strip() if centre else "" for text, centre in zip(texts, centres)
        ]
        return [
            f"{name} ({label})" if name and label else name or label
            for name, label in zip(listed + [""] * count, labels)
        ]

    def flagged(self) -> set[int]:
        """Return the numbers (from 1) of the bands that the bad band list (bbl) marks as bad."""
        return {i + 1 for i, flag in enumerate(self._numbers("bbl")) if flag == 0}

    def reflectance_factor(self) -> float | None:
        """Return the reflectance scale factor, by which stored values are divided, or None."""
        factor = metadata_number(self.shared.get("reflectance_scale_factor"))
        return factor if factor and factor > 0 else None

    def scaling(self) -> list[tuple[float, float]]:
        """Return each band's (scale, offset): a value is the stored value × scale + offset."""
        count, factor = len(self._bands), self.reflectance_factor()
        keys = ("data_gain_values", "data_offset_values")
        if any(key in self._lists for key in keys):
            gains, offsets = (self._lists.get(key, [None] * count) for key in keys)
        elif factor and "reflectance_scale_factor" in self._header:
            gains = offsets = [None] * count
        else:
            gains = [band.GetScale() for band in self._bands]
            offsets = [band.GetOffset() for band in self._bands]
        pairs = [(gain or 1.0, offset or 0.0) for gain, offset in zip(gains, offsets)]
        # A file with both gains and a scale factor says the same thing twice, so only one applies.
        if factor and all(pair == (1, 0) for pair in pairs):
            return [(1 / factor, 0.0)] * count
        return pairs

    def nodata(self) -> list[float | None]:
        """Return each band's nodata value, or None. A converted file may have it only in metadata."""
        if (stated := _exact(self._header.get("data_ignore_value"))) is not None:
            return [stated] * len(self._bands)
        values = []
        for band, band_items in zip(self._bands, self._per_band):
            value = band.GetNoDataValue()
            texts = (items.get(key) for items in (band_items, self.shared) for key in _NODATA_KEYS)
            values.append(_exact(next(filter(None, texts), None)) if value is None else value)
        return values

    def nodata_colour(self) -> list[float | None]:
        """Return GDAL's NODATA_VALUES, or []: a pixel is nodata if every band has its value."""
        values = numbers_in(self.shared.get("nodata_values", ""), len(self._bands))
        return values if len(values) == len(self._bands) else []

    def _numbers(self, key: str) -> list[float | None]:
        """Read a number for each band, from the header, the band, or a list for the whole file."""
        if key in self._lists:
            return self._lists[key]
        listed = numbers_in(self.shared.get(key, ""), len(self._per_band))
        listed = listed if len(listed) == len(self._per_band) else [None] * len(self._per_band)
        return [
            metadata_number(items[key]) if key in items else n
            for items, n in zip(self._per_band, listed)
        ]

    def _spectral(
        self, names: list[str], monitor: Monitor
    ) -> tuple[list[float | None], list[float | None]]:
        """Find each band's centre and width in nm, in the header, the metadata or its name."""
        widths = self._numbers("fwhm")
        if "wavelength" in self._lists:
            unit = self._header.get("wavelength_units", "")
            return in_nanometres(self._lists["wavelength"], widths, [unit] * len(names), monitor)
        centres = next((row for row in map(self._numbers, _CENTRE_KEYS) if any(row)), [])
        stated = [
            items.get("wavelength_units") or items.get("wavelength_unit")
            for items in self._per_band
        ]
        usual = self.shared.get("wavelength_units") or self.shared.get("wavelength_unit") or ""
        usual = next(filter(None, stated), usual)
        units = [unit or usual for unit in stated]
        if not any(centres):
            imagery = [metadata_of(band, "IMAGERY") for band in self._bands]
            centres = [metadata_number(tags.get("central_wavelength_um")) for tags in imagery]
            widths = [metadata_number(tags.get("fwhm_um")) for tags in imagery]
            units = ["um"] * len(names)
        if not any(centres):
            named = [_IN_NAME.search(name) for name in names]
            centres = [float(match[1]) if match else None for match in named]
            units = [match[2] if match else "" for match in named]
        return in_nanometres(centres, widths, units, monitor)


def _exact(text: str | None) -> float | None:
    """Parse a number, keeping an integer whole: one of 64 bits would lose digits as a float."""
    whole = re.fullmatch(r"\s*-?[0-9]{1,20}\s*", text) if text else None
    return int(whole[0]) if whole else metadata_number(text)
