"""MkDocs hooks that bring the README and CONTRIBUTING.md into the site."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_config(config: MkDocsConfig) -> None:
    listed = re.findall(
        r"^\|.*?\]\(docs/([\w-]+\.md)\)", (ROOT / "README.md").read_text("utf-8"), re.M
    )
    every = sorted(page.name for page in (ROOT / "docs").glob("*.md"))
    pages = dict.fromkeys([*listed, *every, "contributing.md"])
    config.nav = [{"Overview": "index.md"}, *pages]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for source, page in OUTSIDE.items():
        files.append(File.generated(config, page, content=(ROOT / source).read_text("utf-8")))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    for source, page in OUTSIDE.items():
        markdown = re.sub(rf"\]\((\.\./)?{source}", f"]({page}", markdown)
    return re.sub(r"\[([^]]+)\]\(LICENSE\)", r"\1", markdown).replace("](docs/", "](")
