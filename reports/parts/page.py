"""Assembles one self-contained HTML page. What it is given is escaped, unless it is `Markup`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from ...core.language import language, tr
from .markup import Markup, escape, swatch
from .style import CSS


def colour_key(entries: Iterable[tuple[str, str]]) -> Markup:
    """Return a legend: a row of coloured squares, from pairs of (colour, name)."""
    return Markup(f'<div class="keys">{"".join(swatch(*entry) for entry in entries)}</div>')


class Page:
    """Collects the headings, text, tables and figures of a report, in order, for `html`."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title, self.subtitle = title, subtitle
        self._parts: list[str] = []

    def add(self, markup: Markup) -> None:
        """Add a piece of ready-made HTML."""
        self._parts.append(escape(markup))

    def heading(self, text: str) -> None:
        """Add a section's heading."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        """Add a paragraph of plain text."""
        self._parts.append(f"<p>{escape(text)}</p>")

    def caption(self, text: str) -> None:
        """Add small print, as under a table."""
        self._parts.append(f'<p class="caption">{escape(text)}</p>')

    def note(self, text: str) -> None:
        """Add a highlighted paragraph that the reader must not miss."""
        self._parts.append(f'<p class="note">{escape(text)}</p>')

    def facts(self, facts: Iterable[tuple[str, object]]) -> None:
        """Add a row of headline figures, from pairs of (label, value)."""
        boxes = "".join(f"<div><b>{escape(v)}</b>{escape(label)}</div>" for label, v in facts)
        self._parts.append(f'<div class="facts">{boxes}</div>')

    def table(
        self,
        header: Sequence[object],
        rows: Iterable[Sequence[object]],
        *,
        style: str = "",
        across: str = "",
    ) -> None:
        """Add a table in which the first cell of each row is that row's heading.

        `across` is a title above the other columns.

        `style` is "" for figures, "dense" for a large matrix, or "text".
        """
        head = f"<tr>{_cells('th', header)}</tr>" if header else ""
        if across:
            span = f'<th class="span" colspan="{len(header) - 1}">{escape(across)}</th>'
            head = f'<tr><th class="span"></th>{span}</tr>{head}'
        body = "\n".join(f"<tr>{_cells('th', row[:1])}{_cells('td', row[1:])}</tr>" for row in rows)
        self._parts.append(
            f'<div class="scroll"><table class="{escape(style)}"><thead>{head}</thead>\n'
            f"<tbody>{body}</tbody></table></div>"
        )

    def figure(self, content: Markup, caption: str = "") -> None:
        """Add a chart or a picture, with a caption."""
        self._parts.append(_figure(content, caption))

    def gallery(self, figures: Iterable[tuple[Markup, str]], columns: int = 2) -> None:
        """Add figures side by side, from pairs of (content, caption)."""
        layout = f"grid-template-columns:repeat({columns},minmax(0,1fr))"
        inside = "".join(_figure(*figure) for figure in figures)
        self._parts.append(f'<div class="gallery" style="{layout}">{inside}</div>')

    @contextmanager
    def folded(self, summary: str) -> Iterator[None]:
        """Hide what is added inside the `with` block until the reader clicks on `summary`."""
        self._parts.append(f"<details><summary>{escape(summary)}</summary>")
        yield
        self._parts.append("</details>")

    def html(self) -> str:
        """Return the whole HTML document, with its style sheet and today's date."""
        footer = tr("Made with Bandsmith on {date}.").format(
            date=f"{datetime.now():%Y-%m-%d %H:%M}"
        )
        body = "\n".join(self._parts)
        return (
            f'<!DOCTYPE html>\n<html lang="{language()}"><head><meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width,initial-scale=1">\n'
            f"<title>{escape(self.title)}</title><style>{CSS}</style></head><body>\n"
            f'<h1>{escape(self.title)}</h1><p class="sub">{escape(self.subtitle)}</p>\n'
            f"{body}\n<footer>{escape(footer)}</footer></body></html>\n"
        )


def _cells(tag: str, values: Iterable[object]) -> str:
    return "".join(f"<{tag}>{escape(value)}</{tag}>" for value in values)


def _figure(content: Markup, caption: str) -> str:
    return f"<figure>{escape(content)}<figcaption>{escape(caption)}</figcaption></figure>"
