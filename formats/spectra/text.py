"""Read a text file in whichever encoding it was saved."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from ...core.engine.monitor import SILENT, Monitor
from ..text.encodings import ESCAPED, decode_names, log_code_page
from .problems import no_values, too_large, unreadable

MAX_BYTES = 128 << 20
MAX_LINES = 2_000_000
HEADER_LINES = 200  # a header is looked for in this many lines at the start

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@dataclass(frozen=True)
class Text:
    """Holds the lines of a text file, and searches its header."""

    path: Path
    lines: list[str]  # the last is empty if the file ends with a line break

    @property
    def head(self) -> list[str]:
        """List the header's lines that hold anything, trimmed."""
        return [line.strip()[:1000] for line in self.lines[:HEADER_LINES] if line.strip()]

    def find(self, pattern: str) -> int | None:
        """Return the index of the first header line that starts with `pattern` in any case, or None."""
        for index, line in enumerate(self.lines[:HEADER_LINES]):
            if re.match(pattern, line.strip()[:1000], re.IGNORECASE):
                return index
        return None

    def fields(self, sign: str) -> dict[str, str]:
        """Parse the header's lines of key, `sign` and value into a dict with lower-case keys."""
        pairs = (line.partition(sign) for line in reversed(self.head))
        return {key.strip().lower(): value.strip() for key, has_sign, value in pairs if has_sign}


def read_text(path: Path, monitor: Monitor = SILENT) -> Text:
    """Read a text file as lines, detecting its encoding. Refuse a binary, empty or huge file."""
    if path.stat().st_size > MAX_BYTES:
        raise too_large()
    text = _decoded(path.read_bytes(), path.name, monitor).rstrip("\0\x1a").replace("\ufeff", "")
    if re.search("[\0-\x08]", text):
        raise unreadable()
    text = re.sub("\r\r?\n|\r", "\n", text).replace("\xa0", " ")
    if text.count("\n") > MAX_LINES:
        raise too_large()
    if not text.strip():
        raise no_values()
    return Text(path, text.split("\n"))


def _decoded(data: bytes, name: str, monitor: Monitor) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if not marked and high_bytes.count(0) > len(start) / 4:
            marked = encoding
    text = _attempt(data, marked or "utf-8")
    if text is not None:
        return text
    if marked or b"\0" in data.rstrip(b"\0"):
        raise unreadable()
    marked_text = data.decode("utf-8", errors="replace")
    if marked_text.count("\ufffd") <= len(re.findall("[^\0-\x7f\ufffd]", marked_text)) / 4:
        return data.decode("utf-8", ESCAPED)  # UTF-8 with a stray byte
    decoded, page = decode_names(data.splitlines(keepends=True))
    log_code_page(name, page, monitor)
    return "".join(decoded)


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
