"""Starts the real QGIS desktop under Xvfb, with the zip installed, and has it play some parts.

As a command, `make screenshots`: the tour, in each language.
"""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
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
START = """
import sys
sys.path += {paths!r}
from scripts.desktop_driver import start
start({parts!r})
"""
TOUR = ["desktop.journey:journey", "scripts.desktop_tour:tour", "scripts.desktop_dialogs:dialogs"]


def play(
    parts: Sequence[str], pictures: Path, locale: str = "en_US", seconds: float = 900, **given: str
) -> dict[str, dict]:
    """Start the QGIS desktop and run `parts` in it. Return each one's "error" or "result".

    A part is "module:generator". One that was never reached is left out. Screenshots go to the
    folder `pictures`.

    `given` goes into the environment.
    """
    pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="tour") as scratch:
        home = Path(scratch)
        settings, start = home / "profiles/default/QGIS/QGIS3.ini", home / "start.py"
        settings.parent.mkdir(parents=True)
        settings.write_text(SETTINGS.format(locale=locale))
        start.write_text(START.format(paths=[str(ROOT), str(ROOT / "tests")], parts=list(parts)))
        (outcomes := home / "outcomes.json").write_text("{}")
        given.update(TOUR_ZIP=str(build_zip(home, {})), TOUR_PICTURES=str(pictures))
        given.update(TOUR_OUTCOMES=str(outcomes), QT_QPA_PLATFORM="xcb", LANG="C.UTF-8")
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", scratch, "--code"]
        command = ["xvfb-run", "-a", "-s", f"-screen 0 {SCREEN}", "sh", "-c", 'openbox & "$@"', "-"]
        variables = {**environment(home), **given, "TMPDIR": str(home / "tmp")}
        (home / "tmp").mkdir()
        with subprocess.Popen(
            [*command, *qgis, str(start)], env=variables, cwd=home, start_new_session=True
        ) as process:
            try:
                process.wait(seconds)
            finally:
                with suppress(ProcessLookupError):  # the screen too, after a hang or Ctrl+C
                    os.killpg(process.pid, signal.SIGTERM)
        return json.loads(outcomes.read_text())


def main(locales: list[str]) -> None:
    """Take the manual's screenshots in each locale, by default English and Korean."""
    for locale in locales or ["en_US", "ko"]:
        pictures = ROOT / ".build" / "screenshots" / locale
        outcomes = play(TOUR, pictures, locale)
        if any("result" not in outcomes.get(part, {}) for part in TOUR):
            sys.exit(f"The tour failed in {locale}. See {pictures}.")
        print(f"Screenshots are in {pictures}")


if __name__ == "__main__":
    main(sys.argv[1:])
