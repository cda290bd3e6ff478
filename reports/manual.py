"""Converts README.md and docs/ to the offline HTML manual.

`make package` runs this on a bare Python, so it imports the standard library alone.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

from .parts.manual_style import CSS
from .parts.markdown import Markdown, cells_of

FOLDER = "manual"  # in the plugin's zip
INDEX = "index.html"
REFERENCE = "algorithms"  # the generated page of docs/, and the folder of its sections' pages
README = "README.md"
REFERENCE_SOURCE = f"docs/{REFERENCE}.md"
COPIED = {".png": "", ".svg": "", "": ".txt"}  # what may be linked to, and what its name gains


def manual_files(root: Path) -> dict[str, bytes]:
    """Build the manual, and return each file's content by its path in the manual.

    The same sources give the same bytes.
    """
    return _Manual(root).files()


def write_manual(root: Path, folder: Path) -> None:
    """Write the manual of the checkout `root` into `folder`.

    The contents page is written last, so a folder that has it is complete.
    """
    for name, content in sorted(manual_files(root).items(), key=lambda file: file[0] == INDEX):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


class _Manual:
    def __init__(self, root: Path) -> None:
        self.root = root
        paths = [root / README, root / REFERENCE_SOURCE, *sorted((root / "docs").glob("[!.]*.md"))]
        self.texts = {p.relative_to(root).as_posix(): p.read_text("utf-8-sig") for p in paths}
        self.copies: dict[str, bytes] = {}
        self.algorithms: dict[str, str] = {}
        # The reference is its opening, then a "## group" and a "### id" for each algorithm.
        opening, *groups = re.split(r"(?m)^## ", self.texts[REFERENCE_SOURCE])
        self.texts[REFERENCE_SOURCE] = opening
        for group in groups:
            group_name, *sections = re.split(r"(?m)^### ", group)
            for section in sections:
                name, _, text = section.partition("\n")
                self.algorithms[name] = self._algorithm(name, group_name.strip(), text.strip())

    def files(self) -> dict[str, bytes]:
        pages = [(INDEX, README, self._contents())]
        pages += [(_page_of(source), source, text) for source, text in self.texts.items()]
        pages += [
            (_algorithm_page(n), REFERENCE_SOURCE, text) for n, text in self.algorithms.items()
        ]
        converted = {page: self._html(page, source, text).encode() for page, source, text in pages}
        return {**converted, **self.copies, "style.css": CSS.encode()}

    def _algorithm(self, name: str, group: str, section: str) -> str:
        """Turn a section of the reference into a page, with links to the guides that mention it."""
        title, _, text = section.removeprefix("**").partition(".** ")
        mention = re.compile(rf"`{name}`|{REFERENCE}\.md#{name}\)")
        guides = [
            f"[{_title(guide)}]({posixpath.basename(source)})"
            for source, guide in self.texts.items()
            if source not in (README, REFERENCE_SOURCE) and mention.search(guide)
        ]
        where = f"`bandsmith:{name}`, under [{group}]({REFERENCE}.md) in the Processing toolbox."
        if guides:
            where += f" See also: {'; '.join(guides)}."
        legend = "† Under *Advanced* in the dialog." if "` †" in text else ""
        return "\n\n".join([f"# {title}", where, text.replace("` †", "`\u00a0†"), legend])

    def _contents(self) -> str:
        """Return the contents page: the README's opening and its table of pages.

        Whoever presses Help has installed the plugin already, so the rest is only linked.
        """
        opening = self.texts[README].split("\n\n")[:2]
        about = f"[Installing, how well it works, and its limits]({README})"
        return "\n\n".join([*opening, self._table_of_pages(), about])

    def _table_of_pages(self) -> str:
        section = self.texts[README].partition("\n## Manual\n")[2].partition("\n## ")[0]
        return "\n".join(line for line in section.splitlines() if line.startswith("|"))

    def _menu(self, page: str) -> Iterator[str]:
        """Yield the menu's HTML, from the README's table of pages.

        A row's first cell, unless it is a link, names a group of pages.
        """
        yield f'<a class="home" href="{_relative(INDEX, page)}">Bandsmith</a>'
        for row in self._table_of_pages().splitlines()[2:]:
            first = cells_of(row)[0]
            if first and "](" not in first:
                yield f"<b>{escape(first)}</b>"
            for label, target in re.findall(r"\[([^\]]+)\]\(([^)]+)\)", row):
                url = self._url(page, README, target)
                current = ' aria-current="page"' if url == _relative(page, page) else ""
                label = escape(label[0].upper() + label[1:])
                yield f'<a href="{escape(url)}"{current}>{label}</a>'

    def _html(self, page: str, source: str, text: str) -> str:
        def mention(code: str) -> str:
            other = code in self.algorithms and _algorithm_page(code) != page
            return _relative(_algorithm_page(code), page) if other else ""

        body = Markdown(lambda target: self._url(page, source, target), mention).html(text)
        title = "Bandsmith" if source == README else f"{_title(text)} – Bandsmith"
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{escape(title)}</title>\n"
            f'<link rel="stylesheet" href="{_relative("style.css", page)}"></head>\n'
            f"<body><main>\n{body}\n</main>\n<nav>{''.join(self._menu(page))}</nav></body></html>\n"
        )

    def _url(self, page: str, source: str, target: str) -> str:
        """Return the URL in `page` for a link to `target` in `source`, or "" for source code."""
        if re.match(r"https?:|mailto:", target):
            return target
        file, mark, anchor = target.partition("#")
        name = posixpath.normpath(posixpath.join(source, "..", file)) if file else source
        if name == REFERENCE_SOURCE and anchor in self.algorithms:
            return _relative(_algorithm_page(anchor), page)
        if name in self.texts:  # the reference's groups are rows of its opening table
            return _relative(_page_of(name), page) + (mark + anchor) * (name != REFERENCE_SOURCE)
        path = self.root / name
        if path.suffix not in COPIED or not path.is_file():
            return ""
        copy = name.removeprefix("docs/") + COPIED[path.suffix]
        self.copies[copy] = path.read_bytes()
        return _relative(copy, page)


def _page_of(source: str) -> str:
    return posixpath.basename(source).removesuffix(".md").lower() + ".html"


def _algorithm_page(algorithm: str) -> str:
    return f"{REFERENCE}/{algorithm}.html"


def _relative(file: str, page: str) -> str:
    return "../" * page.count("/") + file


def _title(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ")
