"""Load the translations in i18n/. The gettext .po files are read as they are, never compiled."""

from __future__ import annotations

import json
import re
from pathlib import Path

from ..core.language import use_language

FOLDER = Path(__file__).resolve().parent.parent / "i18n"

_TEXT = r'(?:"(?:[^"\\\n]|\\.)*"\s*)+'
_ENTRY = re.compile(rf"^msgid\s+({_TEXT})^msgstr\s+({_TEXT})", re.MULTILINE)


def read_translations(path: Path) -> dict[str, str]:
    """Read a .po file as a dict from English text to translation, which may be empty."""

    def text(quoted: str) -> str:
        return "".join(json.loads(line) for line in quoted.splitlines() if line.strip())

    entries = _ENTRY.findall(path.read_text(encoding="utf-8-sig"))
    return {text(english): text(other) for english, other in entries if text(english)}


def use_locale(locale: str) -> None:
    """Switch `tr` to the language of a locale such as `ko_KR`, or to English if it has none."""
    code = re.split("[_.-]", locale)[0].lower()
    files = [path for path in FOLDER.glob("*.po") if path.stem == code]
    use_language(code if files else "en", read_translations(files[0]) if files else {})
