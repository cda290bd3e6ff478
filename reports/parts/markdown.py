"""Converts the part of GitHub's Markdown that the manual uses to HTML.

Headings, paragraphs, lists, quotes, tables, fenced code, emphasis, links and pictures. Raw HTML
stays text, but for comments and a few tags without attributes.
"""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator
from html import escape

ITEM = re.compile(r"(?:[-*]|(\d+)\.) +")
HEADING = re.compile(r"(#{1,6}) +(.+)")
RULER = re.compile(r"\|(?: *:?-+:? *\|)+")
INLINE = re.compile(
    r"""\\(?P<escaped>[!-/:-@\[-`{-~])
    | (?P<ticks>`+)(?P<code>.+?)(?P=ticks)
    | !\[(?P<alt>[^\]]*)\]\((?P<picture>[^)\s]+)\)
    | \[(?P<label>(?:\\.|[^\[\]\\])+)\]\((?P<target>(?:[^()\s]|\([^()\s]*\))+)\)
    | <(?P<url>https?://[^>\s]+)>
    | \*\*(?P<b>(?![\s*])(?:\\.|[^\\])+?)(?<!\s)\*\*
    | \*(?P<i>(?![\s*])(?:\\.|[^\\*])+?)(?<!\s)\*
    | (?P<tag></?(?:sub|sup|kbd|br)>)
    | (?P<comment><!--.*?-->)""",
    re.VERBOSE,
)


def anchor_of(heading: str) -> str:
    """Return a heading's anchor as GitHub makes it, so that one link works there and offline."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def cells_of(row: str) -> list[str]:
    """Split a row of a Markdown table into the texts of its cells."""
    return [cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", row.strip())[1:-1]]


class Markdown:
    """Converts one page of Markdown to HTML.

    `link` gives the URL for the target of a link or picture, and `mention` that for a piece of
    code. Either gives "" for no link.
    """

    def __init__(
        self, link: Callable[[str], str] = str, mention: Callable[[str], str] = lambda _: ""
    ) -> None:
        self._link, self._mention = link, mention
        self._anchors: Counter[str] = Counter()

    def html(self, text: str) -> str:
        """Convert a whole page: its headings, paragraphs, lists, quotes, tables and code."""
        return "\n".join(self._blocks(text.splitlines()))

    def inline(self, text: str, in_link: bool = False) -> str:
        """Convert the emphasis, code, links and pictures in one line, and escape the rest.

        With `in_link`, a piece of code is not made a link.
        """
        parts, at = [], 0
        for match in INLINE.finditer(text):
            parts += [escape(text[at : match.start()], quote=False), self._span(match, in_link)]
            at = match.end()
        return "".join(parts) + escape(text[at:], quote=False)

    def _span(self, match: re.Match[str], in_link: bool) -> str:
        if match["escaped"]:
            return escape(match["escaped"])
        if match["code"]:
            code = f"<code>{escape(match['code'].strip(), quote=False)}</code>"
            return code if in_link else _linked(self._mention(match["code"]), code)
        if match["picture"]:
            return (
                f'<img src="{escape(self._link(match["picture"]))}" alt="{escape(match["alt"])}">'
            )
        if match["target"]:
            return _linked(self._link(match["target"]), self.inline(match["label"], True))
        if match["url"]:
            return _linked(match["url"], escape(match["url"]))
        for tag in "bi":
            if match[tag]:
                return f"<{tag}>{self.inline(match[tag], in_link)}</{tag}>"
        return match["tag"] or ""

    def _blocks(self, lines: list[str]) -> Iterator[str]:
        """Each kind of block takes its own lines off the front of `lines`."""
        while lines:
            if not lines[0].strip():
                del lines[0]
            elif lines[0].startswith("```"):
                del lines[0]
                code = "\n".join(_take(lines, lambda line: not line.startswith("```")))
                del lines[:1]
                yield f"<pre><code>{escape(code, quote=False)}</code></pre>"
            elif heading := HEADING.match(lines[0]):
                del lines[0]
                yield self._heading(len(heading[1]), heading[2].strip())
            elif len(lines) > 1 and RULER.fullmatch(lines[1].strip()):
                yield self._table([lines.pop(0), *_take(lines, lambda line: line[:1] == "|")])
            elif lines[0].startswith(">"):
                quoted = [line[1:].lstrip() for line in _take(lines, lambda line: line[:1] == ">")]
                yield f"<blockquote>{''.join(self._blocks(quoted))}</blockquote>"
            elif ITEM.match(lines[0]):
                yield self._list(lines)
            elif text := self.inline(" ".join([lines.pop(0), *_take(lines, _runs_on)])).strip():
                yield f"<p>{text}</p>"

    def _heading(self, level: int, text: str) -> str:
        anchor = anchor_of(text)
        earlier = self._anchors[anchor]
        self._anchors[anchor] += 1
        unique = f"{anchor}-{earlier}" if earlier else anchor
        return f'<h{level} id="{unique}">{self.inline(text, True)}</h{level}>'

    def _table(self, lines: list[str]) -> str:
        heads, ruler, *rows = map(cells_of, lines)
        sides = [' class="right"' if re.fullmatch("-+:", cell) else "" for cell in ruler]

        def row(cells: list[str], tag: str) -> str:
            tagged = (f"<{tag}{side}>{self.inline(c)}</{tag}>" for c, side in zip(cells, sides))
            return f"<tr>{''.join(tagged)}</tr>"

        head, body = row(heads, "th"), "\n".join(row(cells, "td") for cells in rows)
        return f'<div class="scroll"><table><thead>{head}</thead>\n{body}</table></div>'

    def _list(self, lines: list[str]) -> str:
        numbers: list[str] = []
        items = []
        while lines and (marker := ITEM.match(lines[0])):
            if numbers and bool(marker[1]) != bool(numbers[0]):
                break
            numbers.append(marker[1])
            first = [lines.pop(0)[marker.end() :], *map(str.strip, _take(lines, _runs_on))]
            rest = _take(lines, lambda line: not line[:1].strip())
            inside = [*first, *textwrap.dedent("\n".join(rest)).splitlines()]
            items.append(f"<li>{''.join(self._blocks(inside))}</li>")
        body = "\n".join(items)
        return f'<ol start="{numbers[0]}">{body}</ol>' if numbers[0] else f"<ul>{body}</ul>"


def _take(lines: list[str], belongs: Callable[[str], bool]) -> list[str]:
    """Remove and return the leading lines for which `belongs` is true."""
    count = next((i for i, line in enumerate(lines) if not belongs(line)), len(lines))
    taken, lines[:count] = lines[:count], []
    return taken


def _runs_on(line: str) -> bool:
    """Tell whether a line continues a paragraph, even if it begins with a year and a full stop."""
    text = line.strip()
    item = ITEM.match(text)
    if item and len(item[1] or "") <= 2:
        return False
    return bool(text) and not (text.startswith(("```", "|")) or HEADING.match(text))


def _linked(url: str, markup: str) -> str:
    return f'<a href="{escape(url)}">{markup}</a>' if url else markup
