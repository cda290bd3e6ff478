"""What scripts may rely on in `bandsmith.api` stays as tests/fixtures/api.txt records it."""

import pytest

from scripts.api_interface import breaks, promises, recorded


def test_the_recorded_signatures_are_not_broken():
    assert list(breaks(recorded(), promises())) == []


def test_every_signature_is_recorded():
    assert promises() - recorded() == set(), "Run make reference"


@pytest.mark.parametrize(
    ("gone", "added", "count"),
    [
        ("pca: keyword variance=None", "pca: keyword share=None", 1),
        ("pca: keyword standardize=False", "pca: keyword standardize=True", 1),
        ("pca: argument 2 components=None", "pca: keyword components=None", 1),
        ("classify: with svm, keyword cost=100.0", "", 1),
        ("unmix: constraint may be 'full'", "", 1),
        ("Components: member count", "", 1),
        ("", "pca: keyword whiten", 1),
        ("", "pca: keyword whiten=False", 0),
        ("", "another: argument 1 scene", 0),
    ],
)
def test_only_additions_pass(gone, added, count):
    assert len(list(breaks(recorded(), (recorded() | {added}) - {gone}))) == count
