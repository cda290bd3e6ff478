"""Translates everything that a user reads, without Qt, so that every layer can use it."""

from __future__ import annotations

from collections.abc import Mapping

_catalog: dict[str, str] = {}
_language = "en"


def tr(text: str) -> str:
    """Translate `text`, which must be a literal. Fill in `{fields}` afterwards with `format`."""
    return _catalog.get(text) or text


def language() -> str:
    """Return the code of the language in use, such as "en" or "ko"."""
    return _language


def use_language(code: str, catalog: Mapping[str, str]) -> None:
    """Switch `tr` to the language `code`, whose `catalog` maps English texts to translations."""
    global _catalog, _language
    _catalog, _language = dict(catalog), code
