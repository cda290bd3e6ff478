"""`make package`: the zip that QGIS installs and that its plugin repository accepts."""

from __future__ import annotations

import configparser
import io
import os
import sys
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from reports import manual

ROOT = Path(__file__).resolve().parent.parent
NAME = "bandsmith"
FOLDERS = ("algorithms", "api", "compat", "core", "formats", "i18n", "provider", "reports")
PUBLISHER = ("author", "email", "homepage", "repository", "tracker")
MAX_BYTES = 25_000_000  # the plugin repository's limit


def build_zip(folder: Path, publisher: Mapping[str, str], root: Path = ROOT) -> Path:
    """Build the plugin's zip in `folder`, with the manual as HTML, and return its path.

    `publisher` is added to metadata.txt. The same sources give the same bytes.
    """
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.optionxform = str  # type: ignore[assignment, method-assign]
    metadata.read(root / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    # QGIS reads the file with interpolation, where a lone % is an error.
    general.update({key: value.replace("%", "%%") for key, value in publisher.items()})
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)
    contents = {"metadata.txt": text.getvalue().encode(), **dict(_files(root))}
    if general.get("icon") and general["icon"] not in contents:
        sys.exit(f"metadata.txt names the icon {general['icon']}, which is not in the plugin.")
    contents.update({f"{manual.FOLDER}/{n}": page for n, page in manual.manual_files(root).items()})

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(contents):
            entry = zipfile.ZipInfo(f"{NAME}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, contents[name], zipfile.ZIP_DEFLATED)
    if packed.tell() > MAX_BYTES:
        sys.exit("The zip is larger than the 25 MB that the plugin repository allows.")
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{NAME}-{general['version']}.zip"
    path.write_bytes(packed.getvalue())
    return path


def _files(root: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each of the plugin's files. Refuse a binary one."""
    inside = [path for folder in FOLDERS for path in (root / folder).rglob("*")]
    for path in (root / "__init__.py", root / "LICENSE", *inside):
        name = path.relative_to(root)
        litter = any(part.startswith(".") or part == "__pycache__" for part in name.parts)
        if path.is_dir() or litter or path.name.endswith("~"):
            continue
        content = path.read_bytes()
        if b"\0" in content and path.suffix != ".png":
            sys.exit(f"{name} is a binary file, which the plugin repository refuses. Remove it.")
        yield name.as_posix(), content


def main() -> None:
    """Build the zip in dist/, with the publisher that the environment names."""
    publisher = {key: value for key in PUBLISHER if (value := os.environ.get(key.upper()))}
    path = build_zip(ROOT / "dist", publisher)
    print(f"Made {path}\nIn QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")
    if missing := [f"{key.upper()}=..." for key in PUBLISHER if key not in publisher]:
        print(f"To upload it to the plugin repository, make it again with {' '.join(missing)}")


if __name__ == "__main__":
    main()
