"""`make screenshots`: takes the tour in the real QGIS desktop, under Xvfb, in each language."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

from .headless import environment
from .package import ROOT, build_zip

SCREEN = "1400x860x24"
# A new profile would ask QGIS's servers for news and plugins.
SETTINGS = """
[locale]
overrideFlag=true
userLocale={locale}
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
NewsFeed\\httpsfeedqgisorg\\lastFetchTime=4000000000
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[PythonPlugins]
processing=true
"""


def tour(locale: str, pictures: Path) -> bool:
    pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="tour") as scratch:
        home = Path(scratch)
        settings = home / "profiles/default/QGIS/QGIS3.ini"
        settings.parent.mkdir(parents=True)
        settings.write_text(SETTINGS.format(locale=locale))
        given = {"TOUR_ZIP": str(build_zip(home, {})), "TOUR_PICTURES": str(pictures)}
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", scratch, "--code"]
        command = ["xvfb-run", "-a", "-s", f"-screen 0 {SCREEN}", "sh", "-c", 'openbox & "$@"', "-"]
        done = subprocess.run(
            [*command, *qgis, str(ROOT / "scripts" / "desktop_tour.py")],
            env={**environment(home), **given, "QT_QPA_PLATFORM": "xcb", "LANG": "C.UTF-8"},
            cwd=home,
            timeout=900,
        )
    return done.returncode == 0


def main(locales: list[str]) -> None:
    for locale in locales or ["en_US", "ko"]:
        pictures = ROOT / ".build" / "screenshots" / locale
        if not tour(locale, pictures):
            sys.exit(f"The tour failed in {locale}. See {pictures}.")
        print(f"Screenshots are in {pictures}")


if __name__ == "__main__":
    main(sys.argv[1:])
