"""The translations in i18n/: gettext .po files, read as they are, so that nothing is compiled."""

from __future__ import annotations

import json
import re
from pathlib import Path

from ..core.language import use_language

FOLDER = Path(__file__).resolve().parent.parent / "i18n"

_TEXT = r'(?:"(?:[^"\\\n]|\\.)*"\s*)+'
_ENTRY = re.compile(rf"^msgid\s+({_TEXT})^msgstr\s+({_TEXT})", re.MULTILINE)


def read_translations(path: Path) -> dict[str, str]:
    """Each English text and its translation, which is empty if there is none yet."""

    def text(quoted: str) -> str:
        return "".join(json.loads(line) for line in quoted.splitlines() if line.strip())

    entries = _ENTRY.findall(path.read_text(encoding="utf-8-sig"))
    return {text(english): text(other) for english, other in entries if text(english)}


def use_locale(locale: str) -> None:
    """Speak the language of a locale such as `ko_KR`, or English if there is no translation."""
    code = re.split("[_.-]", locale)[0].lower()
    found = [path for path in FOLDER.glob("*.po") if path.stem == code]
    use_language(code if found else "en", read_translations(found[0]) if found else {})
