"""The manual's links, pictures and commands exist, and the README lists every page."""

import re

import pytest

from support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    """Its table is also the menu of the manual in the plugin."""
    table = prose(PAGES[0]).partition("\n## Manual\n")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in table] == []


def test_every_picture_is_shown():
    text = "".join(map(prose, PAGES))
    pictures = (ROOT / "docs" / "images").glob("[!.]*")
    assert [path.name for path in pictures if f"images/{path.name})" not in text] == []


def test_the_source_files_that_pages_name_exist():
    folders = "algorithms|api|batch|benchmarks|core|formats|provider|reports|scripts|tests"
    named = re.findall(rf"`((?:{folders})/[\w/.]+)`", "".join(map(prose, PAGES)))
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_the_commands_that_pages_give_exist():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    targets = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text(encoding="utf-8"))
    assert set(re.findall(r"(?m)(?:^|`)make ([\w-]+)(?=`| +[A-Z#]|$)", text)) <= set(targets)
    modules = re.findall(r"-m ((?:benchmarks|scripts)[\w.]*\w)", text)
    assert [name for name in modules if not list(ROOT.glob(name.replace(".", "/") + "*"))] == []


def test_pages_call_algorithms_as_the_toolbox_does():
    reference = (ROOT / "docs" / "algorithms.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"(?ms)^### (\w+)\n\n(.+?)(?=^#|\Z)", reference))
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES).replace("\\\n", "")
    wrong = []
    for title, name in re.findall(r"\*([A-Z][^*]+)\*+\s\(`([a-z]+)`\)", text):
        if not sections.get(name, "").startswith("**" + " ".join(title.split(">")[-1].split())):
            wrong.append(f"{title} ({name})")
    for name, rest in re.findall(r"qgis_process run bandsmith:(\w+)(.*)", text):
        given = re.findall(r"--([A-Z_]+)=", rest)
        wrong += [f"{name} --{key}" for key in given if f"`{key}`" not in sections.get(name, "")]
    assert wrong == []
