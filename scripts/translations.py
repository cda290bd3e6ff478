"""`make translations`: brings each .po file in i18n/ up to date with the texts in the source."""

from __future__ import annotations

import ast
import json
import string
from collections.abc import Iterator, Mapping
from pathlib import Path

from bandsmith.formats.translations import FOLDER, read_translations

from .package import FOLDERS, ROOT


def tr_calls() -> Iterator[tuple[str, ast.Call]]:
    """Yield each call of `tr` in the source, after the name of its file."""
    for folder in (*FOLDERS, "batch"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            calls = [
                n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") == "tr"
            ]
            for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
                yield path.relative_to(ROOT).as_posix(), call


def source_texts() -> dict[str, str]:
    """Return each text to translate, with the first file that has it."""
    texts: dict[str, str] = {}
    for name, call in tr_calls():
        if isinstance(call.args[0], ast.Constant):
            texts.setdefault(str(call.args[0].value), name)
    return texts


def fields(text: str) -> set[tuple[str, str | None]]:
    """Return the {fields} of a text, with their formats."""
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(text) if name is not None}


def update(path: Path, translations: Mapping[str, str]) -> int:
    """Rewrite the file below its header. Returns how many texts have no translation."""
    entries, texts = [path.read_text(encoding="utf-8").split("\n\n")[0].rstrip()], source_texts()
    for text, name in texts.items():
        english, other = (
            json.dumps(t, ensure_ascii=False) for t in (text, translations.get(text, ""))
        )
        entries.append(f"#: {name}\nmsgid {english}\nmsgstr {other}")
    path.write_text("\n\n".join(entries) + "\n", encoding="utf-8")
    return sum(not translations.get(text) for text in texts)


def main() -> None:
    """Update each .po file, and print how many of its texts still need a translation."""
    for path in sorted(FOLDER.glob("*.po")):
        print(f"{path.name}: {update(path, read_translations(path))} texts to translate")


if __name__ == "__main__":
    main()
