"""Every text that a user reads has a Korean translation that can stand in for it."""

import ast
import re

import pytest

from bandsmith.batch.command import main
from bandsmith.core.language import language, tr
from bandsmith.formats.translations import FOLDER, read_translations, use_locale
from scripts.translations import fields, source_texts, tr_calls

KOREAN = read_translations(FOLDER / "ko.po")


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    use_locale("en")


def test_tr_is_given_only_literals():
    others = [(name, c.lineno) for name, c in tr_calls() if not isinstance(c.args[0], ast.Constant)]
    assert others == []


def test_every_text_is_translated_and_none_is_left_over():
    texts = source_texts()
    assert [text for text in texts if not KOREAN.get(text)] == [], "run `make translations`"
    assert [text for text in KOREAN if text not in texts] == [], "run `make translations`"


def test_translations_keep_the_fields_and_paragraphs():
    def shape(text):
        return fields(text), text.count("\n\n")

    assert [text for text, korean in KOREAN.items() if shape(text) != shape(korean)] == []


def test_sentences_are_in_korean():
    sentences = [text for text in KOREAN if len(re.findall(r"(?<![{\w])[a-z]{3,}", text)) > 3]
    assert [text for text in sentences if not re.search("[가-힣]", KOREAN[text])] == []


@pytest.mark.parametrize(
    ("locale", "code", "expected"),
    [
        ("ko", "ko", "카파 계수"),
        ("ko_KR.UTF-8", "ko", "카파 계수"),
        ("kok_IN", "en", "Kappa"),
        ("", "en", "Kappa"),
    ],
)
def test_the_locale_chooses_the_language(locale, code, expected):
    use_locale(locale)
    assert (language(), tr("Kappa")) == (code, expected)


def test_the_batch_command_follows_the_shell_locale(monkeypatch, capsys):
    monkeypatch.setenv("LC_ALL", "ko_KR.UTF-8")
    with pytest.raises(SystemExit):
        main(["batch", "--help"])
    assert "영상당" in capsys.readouterr().out


def test_a_file_wrapped_by_a_translation_editor_reads_the_same(tmp_path):
    lines = [
        "\ufeff# note",
        'msgid ""',
        '"One \\"a\\"\\n"',
        '"two"',
        'msgstr ""',
        '"하나 "',
        '"둘"',
        "",
    ]
    (tmp_path / "ko.po").write_bytes("\r\n".join(lines).encode())
    assert read_translations(tmp_path / "ko.po") == {'One "a"\ntwo': "하나 둘"}
