"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

pytestmark = pytest.mark.edge

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(PAGES[p])], ids=lambda p: p.name
)
def test_examples_run(page, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec("\n".join(EXAMPLE.findall(PAGES[page])), {})
    printed = capsys.readouterr().out
    assert printed
    assert "NOT CONVERGED" not in printed


def test_links_lead_to_files():
    targets = [p.parent / link for p in PAGES for link in re.findall(r"\]\(([\w./-]+)", PAGES[p])]
    assert targets
    assert [target for target in targets if not target.exists()] == []
