"""Which product an archive, a folder or a file belongs to, told from the names of the files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path, PurePath
from typing import NamedTuple

from ...core.data.spectra import format_names
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from .download import ARCHIVES, Download, is_archive, not_found

SAFE, S2_BANDS, USGS, DLR, HLS, PLANET, HDF = "safe", "s2", "usgs", "dlr", "hls", "planet", "hdf"
SAFE_METADATA = r"MTD_MSIL(1C|2A)\.xml"
HDF_ENDING = r"\.(?:h5|he5|hdf5|nc4?)"
S2_FILE = (
    r"(?:(T\d\d[A-Z]{3}_\d{8}T\d{6})_)?(?:B0[1-9]|B1[0-2]|B8A|SCL|TCI|AOT|WVP)(?:_\d0m)?"
    r"\.(?:tiff?|jp2)$"
)
# How the names of a product's files start. The group is what all those of one product share.
_NAMED = (
    (SAFE, r"(S2[A-D]_MSIL\w+)(?:\.SAFE)?\.zip$"),
    (S2_BANDS, S2_FILE),
    (USGS, r"(L[COTEM]0\d_L\w{3}_\d{6}_\d{8}_\d{8}_\d\d_\w\w)"),
    (USGS, r"(L[COTEM]\d{14}[A-Z]{3}\d\d|EO1H\d{13}\w{5})"),
    (USGS, r"L\d\d?(\d{6}_\d{11})_"),
    (DLR, r"((?:ENMAP\d*|DESIS)-.+?)(?:-(?:METADATA|SPECTRAL_IMAGE|QL_|HISTORY)|\.zip$)"),
    (HLS, r"(HLS\.[LS]30\.T\w{5}\.\d{7}T\d{6}\.v\d\.\d)"),
    (HDF, r"EMIT_L\w+?_\d{3}_(\d{8}T\d{6})"),
    (HDF, r"((?:ang|AV[35])\d{8}t\d{6}(?:_\d{3}(?=_))?).*\.nc$"),
    (HDF, r"(PRS_L\w+)\.(?:he5|zip)$"),
    (HDF, r"(NEON_\w+)\.h5$"),
    (HDF, r"(\d{8}_\d{6}_\w+?)_(?:ortho|basic)_"),
    (PLANET, r"(.+?)_[13][AB]_(?:Analytic|Visual|udm)"),
)
# Files that were renamed. They count only where nothing else is found.
_RENAMED = (
    (USGS, r"(.*MTL.*)\.txt$"),
    (USGS, r"(.+)\.L1R$"),
    (DLR, r"(.+)-SPECTRAL_IMAGE"),
    (HDF, rf"(.+){HDF_ENDING}$"),
)
# What comes with a product and does not bear its name.
_EXTRA = r"S2[A-D]_.*\.json|.*(metadata|tileinfo|thumbnail|preview|PVI|readme).*"
_UNFINISHED = (".crdownload", ".part", ".partial", ".download")
MAX_DEPTH, MAX_NESTING, MAX_STRAYS = 7, 3, 3


class RecognisedProduct(NamedTuple):
    kind: str
    name: str  # the product's id
    files: list[PurePath]


def find_product(
    path: str, scratch: str | None, stack: ExitStack, monitor: Monitor = SILENT
) -> tuple[RecognisedProduct, Download]:
    """The one product at `path`, and its files. `stack` removes whatever was unpacked."""
    place = Path(os.path.abspath(path))
    if not path or not place.exists():
        raise not_found(path)
    if place.name == "manifest.json":  # of a Planet order, a folder above its scenes
        place = place.parent
    for _ in range(MAX_NESTING + 1):
        files = None if is_archive(place) else _files_around(place, monitor)
        download = stack.enter_context(closing(Download(str(place), scratch, monitor, files)))
        download.require_whole()
        places = [file for file in download.places if not file.name.startswith(".")]
        picked = place if files is not None and place.is_file() else None
        found = _only(_products_of(picked, places) if picked else _products(places), place)
        if loose := _unpacked(found):
            home = _home(min(loose, key=lambda file: len(file.parts)))
            others = (f for f in places if home in f.parents and not _identify(f, _NAMED))
            download.keep(list(dict.fromkeys([*loose, *others])))
            return found, download
        download.keep([archive := max(found.files, key=_is_packed)])
        place = Path(download.paths([archive.name], monitor.muted())[0])
    raise _no_product(place)


def downloads_in(folder: Path) -> list[tuple[Path, str]]:
    """A file of each product in a folder or under it, and the product's name."""
    files = list(_walk(folder, MAX_DEPTH, SILENT))
    found = _grouped(files, _NAMED)
    taken = {file for product in found for file in product.files}
    rest = [file for file in files if file not in taken]
    found += _grouped(rest, _RENAMED) + _packed(rest)
    files = [Path((_unpacked(item) or [max(item.files, key=_is_packed)])[0]) for item in found]
    # All that EMIT's files share is the time.
    return [(f, "EMIT_" * f.name.startswith("EMIT_") + item.name) for f, item in zip(files, found)]


def _files_around(place: Path, monitor: Monitor) -> list[Path]:
    """Of a file, only its own folder is listed, unless that is part of a Sentinel-2 product."""
    for folder in [place, *place.parents][:MAX_DEPTH]:
        if any((folder / f"MTD_MSIL{level}.xml").is_file() for level in ("1C", "2A")):
            return list(_walk(folder, MAX_DEPTH, monitor))
    if place.is_dir():
        return list(_walk(place, MAX_DEPTH, monitor))
    home = Path(_home(place))
    return list(_walk(home, 0 if home == place.parent else 1, monitor))


def _walk(folder: Path, depth: int, monitor: Monitor) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        monitor.check()
        deeper = len(Path(parent).relative_to(folder).parts) < depth
        folders[:] = sorted(name for name in folders if deeper and not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _home(file: PurePath) -> PurePath:
    """Sentinel-2 keeps its bands in a folder for each resolution."""
    return file.parent.parent if re.fullmatch(r"R\d0m", file.parent.name) else file.parent


def _identify(file: PurePath, patterns: Sequence[tuple[str, str]]) -> tuple[str, str] | None:
    for kind, pattern in patterns:
        if match := re.match(pattern, file.name, re.IGNORECASE):
            return kind, match[1] or _home(file).name
    return None


def _grouped(
    files: Sequence[PurePath], patterns: Sequence[tuple[str, str]]
) -> list[RecognisedProduct]:
    roots = {file.parent for file in files if re.fullmatch(SAFE_METADATA, file.name)}
    groups: dict[tuple[str, str, PurePath | None], RecognisedProduct] = {}
    for file in files:
        root = next((folder for folder in file.parents if folder in roots), None)
        identity = _identify(file, patterns)
        if root is not None and (identity is None or identity[0] == S2_BANDS):
            identity = SAFE, re.sub(r"(?i)\.SAFE$", "", root.name)
        if identity:
            # Band files that are called B04.tif differ only in their folders.
            folder = _home(file) if identity == (S2_BANDS, _home(file).name) else None
            key = identity[0], identity[1].lower(), folder
            groups.setdefault(key, RecognisedProduct(*identity, [])).files.append(file)
    return list(groups.values())


def _packed(files: Sequence[PurePath]) -> list[RecognisedProduct]:
    return [
        RecognisedProduct("", file.name.split(".")[0], [file]) for file in files if _is_packed(file)
    ]


def _is_packed(file: PurePath) -> bool:
    return file.suffix.lower() in ARCHIVES


def _unpacked(found: RecognisedProduct) -> list[PurePath]:
    """The product's loose files; none if they are only a preview or the like beside its archive."""
    loose = [file for file in found.files if not _is_packed(file)]
    whole = found.kind == HDF or len(loose) > MAX_STRAYS or len(loose) == len(found.files)
    return loose if whole else []


def _products(files: Sequence[PurePath]) -> list[RecognisedProduct]:
    found = _grouped(files, _NAMED) or _grouped(files, _RENAMED) or _packed(files)
    return [item for item in found if not _is_stray(item)] or found


def _is_stray(found: RecognisedProduct) -> bool:
    """Bands with no metadata, such as a Level-1 band that was fetched to go with Level 2."""
    whole = (_is_packed(f) or re.search(r"(?i)MTL|\.L1R", f.name) for f in found.files)
    return found.kind == USGS and not any(whole)


def _products_of(picked: Path, files: Sequence[PurePath]) -> list[RecognisedProduct]:
    """Those that the file may belong to."""
    if picked.suffix.lower() in _UNFINISHED:
        raise BandsmithError(
            tr("'{name}' is an unfinished download. Let it finish, or download it again.").format(
                name=picked.name
            )
        )
    named = _grouped(files, _NAMED)
    own = [found for found in named if picked in found.files]
    own = own or [found for found in named if found.name and found.name in picked.name]
    own = own or [found for found in _grouped(files, _RENAMED) if picked in found.files]
    if own or not re.fullmatch(_EXTRA, picked.name, re.IGNORECASE):
        return own
    return named


def _only(products: Sequence[RecognisedProduct], place: Path) -> RecognisedProduct:
    if not products:
        raise _no_product(place)
    if len(products) > 1:
        raise BandsmithError(
            tr(
                "'{name}' holds {count} products: {products}. Choose a file of one of them, after "
                "unpacking if need be. To import them all, run as a batch."
            ).format(
                name=place.name,
                count=len(products),
                products=format_names([p.name for p in products]),
            )
        )
    return products[0]


def _no_product(place: Path) -> BandsmithError:
    return BandsmithError(
        tr(
            "'{name}' is not recognised as a product of Sentinel-2, Landsat, HLS, PlanetScope, "
            "EnMAP, EMIT, PRISMA, DESIS, Tanager, NEON, AVIRIS or Hyperion. Choose the download "
            "under its own name. Other band files go to 'Stack bands', and a raster that has all "
            "its bands needs no import."
        ).format(name=place.name)
    )
