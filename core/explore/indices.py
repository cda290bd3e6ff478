"""Defines the built-in spectral indices. `terms.REGIONS` says which band NIR, RED and so on are."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..language import tr
from .colours import BLUES, GREENS, HEAT

# The wavelengths in nm at which their sources define these indices. The sources of the others use
# broad bands, or their formulas name wavelengths themselves.
_WAVELENGTHS_IN_SOURCE = {
    "NDRE": {"NIR": 750, "RE1": 705},
    "CIre": {"NIR": 750, "RE1": 710},  # the source allows 750-800 and 695-740
    "MTCI": {"RE2": 754, "RE1": 709, "RED": 681},
    "MCARI": {"RE1": 700, "RED": 670, "GREEN": 550},
    "PSRI": {"RED": 678, "BLUE": 500, "RE2": 750},
    "ARI": {"GREEN": 550, "RE1": 700},
    "MSI": {"SWIR1": 1600, "NIR": 820},
    "NDCI": {"RE1": 708, "RED": 665},
}


class Index(NamedTuple):
    """Defines a spectral index: its name, what it is used for, its formula and its source."""

    name: str
    use: str
    formula: str
    source: str
    ramp: tuple[str, ...] = HEAT
    ratio: bool = True  # whether it is the same on any scale of reflectance
    narrow: str = ""  # the formula at its source's own wavelengths, where those are narrow bands


def _normalised_difference(first: str, second: str) -> str:
    return f"({first} - {second}) / ({first} + {second})"


def indices() -> list[Index]:
    """Return the built-in indices. Scripts store their positions, so a new one goes at the end."""
    plants, edge, pigment = tr("vegetation"), tr("red edge, chlorophyll"), tr("leaf pigments")
    moist, water, burn = tr("moisture of vegetation"), tr("open water"), tr("burnt ground")
    built, residue, iron = tr("built-up land"), tr("dry plants, crop residue"), tr("iron minerals")
    evi = "2.5 * (NIR - RED) / (NIR + 6 * RED - 7.5 * BLUE + 1)"
    evi2 = "2.5 * (NIR - RED) / (NIR + 2.4 * RED + 1)"
    savi, osavi = "1.5 * (NIR - RED) / (NIR + RED + 0.5)", "(NIR - RED) / (NIR + RED + 0.16)"
    msavi = "(2 * NIR + 1 - sqrt((2 * NIR + 1)^2 - 8 * (NIR - RED))) / 2"
    vari = "(GREEN - RED) / (GREEN + RED - BLUE)"
    position = "705 + 35 * ((RE3 + RED) / 2 - RE1) / (RE2 - RE1)"
    mcari = "(RE1 - RED - 0.2 * (RE1 - GREEN)) * RE1 / RED"
    bai, mirbi = "1 / ((0.1 - RED)^2 + (0.06 - NIR)^2)", "10 * SWIR2 - 9.8 * SWIR1 + 2"
    bsi = "(SWIR1 + RED - NIR - BLUE) / (SWIR1 + RED + NIR + BLUE)"
    cai = "0.5 * (R2030 + R2210) - R2100"
    catalogue = [
        Index("NDVI", plants, _normalised_difference("NIR", "RED"), "Rouse et al. 1974", GREENS),
        Index("EVI", plants, evi, "Huete et al. 1997", GREENS, False),
        Index("EVI2", plants, evi2, "Jiang et al. 2008", GREENS, False),
        Index("SAVI", plants, savi, "Huete 1988", GREENS, False),
        Index("OSAVI", plants, osavi, "Rondeaux et al. 1996", GREENS, False),
        Index("MSAVI", plants, msavi, "Qi et al. 1994", GREENS, False),
        Index(
            "GNDVI", plants, _normalised_difference("NIR", "GREEN"), "Gitelson et al. 1996", GREENS
        ),
        Index("VARI", plants, vari, "Gitelson et al. 2002", GREENS),
        Index(
            "NDRE", edge, _normalised_difference("NIR", "RE1"), "Gitelson & Merzlyak 1994", GREENS
        ),
        Index("CIre", edge, "NIR / RE1 - 1", "Gitelson et al. 2003", GREENS),
        Index("MTCI", edge, "(RE2 - RE1) / (RE1 - RED)", "Dash & Curran 2004", GREENS),
        Index("S2REP", edge, position, "Frampton et al. 2013", GREENS),
        Index("MCARI", edge, mcari, "Daughtry et al. 2000", GREENS, False),
        Index("PRI", pigment, _normalised_difference("R531", "R570"), "Gamon et al. 1997", GREENS),
        Index("PSRI", pigment, "(RED - BLUE) / RE2", "Merzlyak et al. 1999"),
        Index("ARI", pigment, "1 / GREEN - 1 / RE1", "Gitelson et al. 2001", HEAT, False),
        Index("NDMI", moist, _normalised_difference("NIR", "SWIR1"), "Wilson & Sader 2002", BLUES),
        Index("MSI", moist, "SWIR1 / NIR", "Hunt & Rock 1989", BLUES[::-1]),
        Index("NDWI1240", moist, _normalised_difference("R860", "R1240"), "Gao 1996", BLUES),
        Index("NDWI", water, _normalised_difference("GREEN", "NIR"), "McFeeters 1996", BLUES),
        Index("MNDWI", water, _normalised_difference("GREEN", "SWIR1"), "Xu 2006", BLUES),
        Index(
            "NDCI",
            tr("algae"),
            _normalised_difference("RE1", "RED"),
            "Mishra & Mishra 2012",
            GREENS,
        ),
        Index("NBR", burn, _normalised_difference("NIR", "SWIR2"), "Key & Benson 1999", GREENS),
        Index("NBR2", burn, _normalised_difference("SWIR1", "SWIR2"), "USGS", GREENS),
        Index("BAI", burn, bai, "Martín 1998", HEAT, False),
        Index("MIRBI", burn, mirbi, "Trigg & Flasse 2001", HEAT, False),
        Index(
            "NDSI", tr("snow"), _normalised_difference("GREEN", "SWIR1"), "Riggs et al. 1994", BLUES
        ),
        Index("NDBI", built, _normalised_difference("SWIR1", "NIR"), "Zha et al. 2003"),
        Index("UI", built, _normalised_difference("SWIR2", "NIR"), "Kawamura et al. 1996"),
        Index("BSI", tr("bare soil"), bsi, "Rikimaru et al. 2002"),
        Index("CAI", residue, cai, "Daughtry 2001", HEAT, False),
        Index("Clay", tr("clay minerals"), "SWIR1 / SWIR2", "Drury 1987"),
        Index("Ferrous", iron, "SWIR1 / NIR", "Segal 1982"),
        Index("IronOxide", iron, "RED / BLUE", "Segal 1982"),
    ]
    return [_with_narrow_formula(index) for index in catalogue]


def _with_narrow_formula(index: Index) -> Index:
    if (centres := _WAVELENGTHS_IN_SOURCE.get(index.name)) is None:
        return index
    return index._replace(narrow=re.sub(r"[A-Z]\w+", lambda m: f"R{centres[m[0]]}", index.formula))
