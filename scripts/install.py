"""`make install`: unpacks the plugin's zip into the user's QGIS profile, on Linux or macOS."""

from __future__ import annotations

import os
import sys
import tempfile
import zipfile
from pathlib import Path

from .package import NAME, ROOT, build_zip


def profiles(wanted: str) -> list[Path]:
    """Return the folders of the QGIS profiles to install into.

    `wanted` is a folder, or a profile's name, which is looked for under every QGIS installed. If it
    is empty, the default profile is meant.
    """
    if os.sep in wanted:
        return [Path(wanted).expanduser()]
    if sys.platform == "darwin":
        homes = [Path.home() / "Library/Application Support"]
    else:
        usual = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
        homes = [usual, Path.home() / ".var/app/org.qgis.qgis/data"]  # the second is Flatpak's
    places = [
        home / "QGIS" / version / "profiles" / (wanted or "default")
        for home in homes
        for version in ("QGIS3", "QGIS4")
    ]
    existing = [place for place in places if place.is_dir()]
    if wanted and not existing:
        sys.exit(f"QGIS has no profile called '{wanted}'. Check the name, or give its folder.")
    return existing or places[:1]


def install(profile: Path) -> Path:
    """Install the plugin in a profile, and return its folder there.

    An earlier version is replaced whole, so that none of its files is left to be imported.
    """
    target = profile / "python" / "plugins" / NAME
    if not target.is_symlink() and (target.resolve() == ROOT or (target / ".git").exists()):
        sys.exit(f"{target} is a checkout, which installing would delete. Move it away first.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=profile) as scratch:
        with zipfile.ZipFile(build_zip(Path(scratch), {})) as archive:
            archive.extractall(scratch)
        if os.path.lexists(target):
            target.rename(Path(scratch, "earlier"))
        Path(scratch, NAME).rename(target)
    return target


def main() -> None:
    """Install the plugin in the profiles that the environment's PROFILE names."""
    for profile in profiles(os.environ.get("PROFILE", "")):
        print(f"Installed in {install(profile)}")
    print("Restart QGIS, and tick Bandsmith in Plugins > Manage and Install Plugins > Installed.")


if __name__ == "__main__":
    main()
