"""Tell HDF5 and netCDF products apart by what they hold, whatever they are called."""

from __future__ import annotations

import re

from ....core.errors import BandsmithError
from ....core.language import tr
from ..container import Container
from ..reading import ProductDescription, ReaderContext
from ..recognise import HDF_ENDING
from . import aviris, emit, neon, prisma, tanager


def read_hdf(reading: ReaderContext) -> ProductDescription:
    """Describe a PRISMA, Tanager, NEON, AVIRIS or EMIT file, using the reader that fits it."""
    file = Container(reading.paths([_main_file(reading)])[0], reading.closing, reading.monitor)
    swaths = file.groups(prisma.SWATHS)
    if any(name.startswith("PRS_") for name in swaths):
        return prisma.read_prisma(reading, file)
    if "HYP" in swaths or file.groups(tanager.GRID):
        return tanager.read_tanager(reading, file)
    if any(file.shape(neon.CUBE.format(site=name)) for name in file.groups()):
        return neon.read_neon(reading, file)
    if file.shape(aviris.CUBE):
        return aviris.read_aviris(reading, file)
    is_emit = "EMIT" in f"{file.name} {file.attribute('', 'instrument')}"
    if len(file.shape(emit.CUBE)) == 3 and (is_emit or file.shape("/location/glt_x")):
        return emit.read_emit(reading, file)
    if level := re.match(r"EMIT_(L\w+?)_\d{3}_", file.name):
        if level[1] in ("L2A_MASK", "L1B_OBS", "L2A_RFLUNCERT"):
            reading.name = file.name
            reading.need("", re.sub(r"L\w+?_(?=\d{3}_)", "L2A_RFL_", file.name, count=1))
        raise reading.unsupported(level[1], "L2A_RFL")
    if "radiance" in file.groups() or any("Radiance" in file.groups(g) for g in file.groups()):
        raise reading.unsupported(f"L1 ({tr('Radiance')})", tr("Reflectance"))
    raise BandsmithError(
        tr(
            "'{name}' holds no reflectance of EMIT, PRISMA, Tanager, NEON or AVIRIS. Choose the "
            "product's reflectance file. Other cubes need no import: use them as they are."
        ).format(name=file.name)
    )


def _main_file(reading: ReaderContext) -> str:
    """Choose the file with the reflectance, out of those that share the product's id."""
    pattern = rf".*{re.escape(reading.name)}.*{HDF_ENDING}"
    picked = reading.need(pattern, f"{reading.name} (HDF5, netCDF)")
    names = reading.download.matching(pattern)
    is_cube = re.search(r"_RFL_|_ortho_(sr|radiance)_", picked) or picked.startswith(
        reading.name + "."
    )
    if picked == reading.download.name and is_cube:
        return picked
    wanted = (r"_RFL_ORT\.|EMIT_L2A_RFL_|_ortho_sr_", r"_ortho_radiance_")
    best = ([name for name in names if re.search(kind, name)] for kind in wanted)
    return max(next(filter(None, best), [picked]))
