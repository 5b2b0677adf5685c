"""The manual against the tree and the API."""

import re
from pathlib import Path

import pytest

import cacmpi

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)", text_of("README.md")))
    assert linked == {page.name for page in (ROOT / "docs").glob("*.md")}


def test_the_architecture_page_names_every_part():
    named = set(re.findall(r"\b(\w+)(?:/|\.py)", text_of("docs/architecture.md").split("```")[1]))
    parts = {path.stem for path in (ROOT / "cacmpi").glob("[a-z]*") if path.suffix in ("", ".py")}
    assert named - {"cacmpi"} == parts - {"arrays", "errors", "version"}


def test_the_api_page_names_every_public_function():
    functions = {name for name in cacmpi.__all__ if name.islower() and name != "__version__"}
    assert set(re.findall(r"^\| `(\w+)\(", text_of("docs/python.md"), re.M)) == functions
    assert all(callable(getattr(cacmpi, name)) for name in functions)


def test_the_api_example_measures_what_it_predicts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(text_of("docs/python.md").split("```python")[1].split("```")[0], {})
    predicted, measured, error = map(float, capsys.readouterr().out.split())
    assert measured == pytest.approx(predicted, rel=0.015)
    assert 0 < error < 0.015 * measured
