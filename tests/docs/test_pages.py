"""The manual is whole: its links lead somewhere, and it lists every public name."""

import re
from pathlib import Path

import pytest

import evenfill as ef

ROOT = Path(__file__).parents[2]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", *MANUAL]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize(
    ("listing", "entry"), [("README.md", "(docs/{})"), ("zensical.toml", '"{}"')]
)
def test_every_page_is_listed(listing, entry):
    text = (ROOT / listing).read_text("utf-8")
    assert [page.name for page in MANUAL if entry.format(page.name) not in text] == []


@pytest.mark.parametrize("module", [ef, ef.metrics, ef.plot], ids=lambda module: module.__name__)
def test_the_reference_names_everything_public(module):
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = getattr(module, "__all__", [name for name in dir(module) if name[0] != "_"])
    assert [name for name in names if not re.search(rf"`(ef\.)?{name}\b", reference)] == []
