"""Recognise from file names which product an archive, a folder or a file belongs to."""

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

# The kinds of product. Each has a reader in `opening.py`.
SAFE, S2_BANDS, USGS, DLR, HLS, PLANET, HDF = "safe", "s2", "usgs", "dlr", "hls", "planet", "hdf"
S2_BROWSER, COMPOSITE = "browser", "composite"
BROWSER_FILE = r".*_(?:B\d\d|B8A)_\(Raw\)\.tiff?$"  # a band from the Copernicus Browser
SAFE_METADATA = r"MTD_MSIL(1C|2A)\.xml"
HDF_ENDING = r"\.(?:h5|he5|hdf5|nc4?)"
S2_FILE = (
    r"(?:(T\d\d[A-Z]{3}_\d{8}T\d{6})_)?(?:B0[1-9]|B1[0-2]|B8A|SCL|TCI|AOT|WVP)(?:_\d0m)?"
    r"\.(?:tiff?|jp2)$"
)
# Each kind, and how its files' names start. The pattern's group captures the product's id.
_NAMED = (
    (SAFE, r"(S2[A-D]_MSIL\w+)(?:\.SAFE)?\.zip$"),
    (S2_BANDS, S2_FILE),
    (S2_BROWSER, r"(.*Sentinel-2_L(?:1C|2A))_(?:B\d\d|B8A)_\(Raw\)\.tiff?$"),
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
    (COMPOSITE, r"(.*composite)(?:(?:_udm2?)?\.tiff?|_metadata\.json)$"),
    (PLANET, r"(.+?)_[13][AB]_(?:Analytic|Visual|udm)"),
)
# Files that were renamed. They count only where nothing else is found.
_RENAMED = (
    (USGS, r"(.*MTL.*)\.txt$"),
    (USGS, r"(.+)\.L1R$"),
    (DLR, r"(.+)-SPECTRAL_IMAGE"),
    (HDF, rf"(.+){HDF_ENDING}$"),
)
# Files that come with a product but do not bear its id.
_EXTRA = r"S2[A-D]_.*\.json|.*(metadata|tileinfo|thumbnail|preview|PVI|readme).*"
_UNFINISHED = (".crdownload", ".part", ".partial", ".download")
MAX_DEPTH = 7  # levels of folders that are searched
MAX_NESTING = 3  # levels of archives inside archives that are unpacked
MAX_STRAYS = 3  # this many loose files beside a product's archive are taken for previews


class RecognisedProduct(NamedTuple):
    """Lists the files that belong to one product, with its kind and its id."""

    kind: str
    name: str  # the product's id
    files: list[PurePath]


def find_product(
    path: str, scratch: str | None, stack: ExitStack, monitor: Monitor = SILENT
) -> tuple[RecognisedProduct, Download]:
    """Find the one product at `path`, and return it with a `Download` of its files.

    `path` is an archive, a folder or any file of the product. Nested archives are unpacked in
    `scratch`, and `stack` removes them. No product, or several, raise BandsmithError.
    """
    location = Path(os.path.abspath(path))
    if not path or not location.exists():
        raise not_found(path)
    if location.name == "manifest.json":  # of a Planet order, a folder above its scenes
        location = location.parent
    for _ in range(MAX_NESTING + 1):
        files = None if is_archive(location) else _files_around(location, monitor)
        download = stack.enter_context(closing(Download(str(location), scratch, monitor, files)))
        download.require_whole()
        places = [file for file in download.places if not file.name.startswith(".")]
        picked = location if files is not None and location.is_file() else None
        product = _single_product(
            _products_of(picked, places) if picked else _products(places), location
        )
        if loose := _loose_files(product):
            home = _product_folder(min(loose, key=lambda file: len(file.parts)))
            others = (f for f in places if home in f.parents and not _identify(f, _NAMED))
            # Of files with one name the first is used, which in R10m and R20m must be the finer.
            download.keep(list(dict.fromkeys([*sorted(loose), *others])))
            return product, download
        download.keep([archive := max(product.files, key=_is_packed)])
        location = Path(download.paths([archive.name], monitor.muted())[0])
    raise _unrecognised_error(location)


def downloads_in(folder: Path) -> list[tuple[Path, str]]:
    """List the products in a folder or under it, each as one of its files and its name."""
    files = list(_walk(folder, MAX_DEPTH, SILENT))
    products = _grouped(files, _NAMED)
    claimed = {file for product in products for file in product.files}
    if any(item.kind == COMPOSITE for item in products):
        products = [item for item in products if item.kind != PLANET or not _is_stray(item)]
    rest = [file for file in files if file not in claimed]
    products += _grouped(rest, _RENAMED) + _archives_as_products(rest)
    files = [
        Path((_loose_files(item) or [max(item.files, key=_is_packed)])[0]) for item in products
    ]
    # All that EMIT's files share is the time.
    return [
        (f, "EMIT_" * f.name.startswith("EMIT_") + item.name) for f, item in zip(files, products)
    ]


def is_hdf_product(path: str) -> bool:
    """Tell whether a file is named as the HDF5 or netCDF file of a product."""
    identity = _identify(PurePath(path), _NAMED)
    return bool(identity and identity[0] == HDF and re.search(f"(?i){HDF_ENDING}$", path))


def is_product_image(name: str) -> bool:
    """Tell whether a file is named as the one image of a PlanetScope, EnMAP or DESIS product."""
    return bool(re.match(r"(?i).+(_3[AB]_AnalyticMS(?!\w*_udm)|-SPECTRAL_IMAGE)", name))


def _files_around(place: Path, monitor: Monitor) -> list[Path]:
    """List the files of a folder and under it, or those beside a file.

    Anything inside a Sentinel-2 product gives all the files of that product.
    """
    for folder in [place, *place.parents][:MAX_DEPTH]:
        if any((folder / f"MTD_MSIL{level}.xml").is_file() for level in ("1C", "2A")):
            return list(_walk(folder, MAX_DEPTH, monitor))
    if place.is_dir():
        return list(_walk(place, MAX_DEPTH, monitor))
    home = Path(_product_folder(place))
    has_parts = home != place.parent or (home / "qi").is_dir()
    return list(_walk(home, int(has_parts), monitor))


def _walk(folder: Path, depth: int, monitor: Monitor) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        monitor.check()
        deeper = len(Path(parent).relative_to(folder).parts) < depth
        folders[:] = sorted(name for name in folders if deeper and not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _product_folder(file: PurePath) -> PurePath:
    """Return a file's folder, or the one above if that is a Sentinel-2 folder such as R10m."""
    return file.parent.parent if re.fullmatch(r"R\d0m|qi", file.parent.name) else file.parent


def _identify(file: PurePath, patterns: Sequence[tuple[str, str]]) -> tuple[str, str] | None:
    """Return the kind and id of the product that a file's name points to, or None."""
    for kind, pattern in patterns:
        if match := re.match(pattern, file.name, re.IGNORECASE):
            return kind, match[1] or _product_folder(file).name
    return None


def _grouped(
    files: Sequence[PurePath], patterns: Sequence[tuple[str, str]]
) -> list[RecognisedProduct]:
    """Group files into products by the patterns of their names."""
    roots = {file.parent for file in files if re.fullmatch(SAFE_METADATA, file.name)}
    groups: dict[tuple[str, str, PurePath | None], RecognisedProduct] = {}
    for file in files:
        root = next((folder for folder in file.parents if folder in roots), None)
        identity = _identify(file, patterns)
        if root is not None and (identity is None or identity[0] == S2_BANDS):
            identity = SAFE, re.sub(r"(?i)\.SAFE$", "", root.name)
        if identity and identity[0] == S2_BANDS and file.parent.name == "preview":
            continue  # small copies of the bands, in a tile from AWS
        if identity:
            # Band files that are called B04.tif differ only in their folders.
            folder = (
                _product_folder(file)
                if identity == (S2_BANDS, _product_folder(file).name)
                else None
            )
            key = identity[0], identity[1].lower(), folder
            groups.setdefault(key, RecognisedProduct(*identity, [])).files.append(file)
    # Any program may call a file composite.tif. Planet's comes with a mask or metadata.
    return [item for item in groups.values() if item.kind != COMPOSITE or len(item.files) > 1]


def _archives_as_products(files: Sequence[PurePath]) -> list[RecognisedProduct]:
    """Treat each archive as a product of unknown kind."""
    return [
        RecognisedProduct("", file.name.split(".")[0], [file]) for file in files if _is_packed(file)
    ]


def _is_packed(file: PurePath) -> bool:
    return file.suffix.lower() in ARCHIVES


def _loose_files(product: RecognisedProduct) -> list[PurePath]:
    """List the product's loose files; none if they are only previews beside its archive."""
    loose = [file for file in product.files if not _is_packed(file)]
    is_unpacked = product.kind == HDF or len(loose) > MAX_STRAYS or len(loose) == len(product.files)
    return loose if is_unpacked else []


def _products(files: Sequence[PurePath]) -> list[RecognisedProduct]:
    products = _grouped(files, _NAMED) or _grouped(files, _RENAMED) or _archives_as_products(files)
    return [item for item in products if not _is_stray(item)] or products


def _is_stray(product: RecognisedProduct) -> bool:
    """Tell whether these files only accompany another product.

    Such are USGS bands with no metadata, like a Level-1 band beside Level 2, and the metadata of
    the scenes in a Planet composite.
    """
    if product.kind == PLANET:
        return all(file.suffix.lower() in (".xml", ".json") for file in product.files)
    has_metadata = (_is_packed(f) or re.search(r"(?i)MTL|\.L1R", f.name) for f in product.files)
    return product.kind == USGS and not any(has_metadata)


def _products_of(picked: Path, files: Sequence[PurePath]) -> list[RecognisedProduct]:
    """List the products that the picked file may belong to."""
    if picked.suffix.lower() in _UNFINISHED:
        raise BandsmithError(
            tr("'{name}' is an unfinished download. Let it finish, or download it again.").format(
                name=picked.name
            )
        )
    named = _grouped(files, _NAMED)
    owners = [product for product in named if picked in product.files]
    owners = owners or [
        product for product in named if product.name and product.name in picked.name
    ]
    owners = owners or [product for product in _grouped(files, _RENAMED) if picked in product.files]
    if owners or not re.fullmatch(_EXTRA, picked.name, re.IGNORECASE):
        return owners
    return [item for item in named if not _is_stray(item)] or named


def _single_product(products: Sequence[RecognisedProduct], place: Path) -> RecognisedProduct:
    if not products:
        raise _unrecognised_error(place)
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


def _unrecognised_error(place: Path) -> BandsmithError:
    return BandsmithError(
        tr(
            "'{name}' is not recognised as a product of Sentinel-2, Landsat, HLS, PlanetScope, "
            "EnMAP, EMIT, PRISMA, DESIS, Tanager, NEON, AVIRIS or Hyperion. Choose the download "
            "under its own name. Other band files go to 'Stack bands', and a raster that has all "
            "its bands needs no import."
        ).format(name=place.name)
    )
