import runpy
import sys
from pathlib import Path

SCRIPTS = Path(__file__).parents[2] / "scripts"


def test_the_generated_pages_are_current(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    monkeypatch.setattr(sys, "argv", ["reference.py", "--check"])
    script = runpy.run_path(str(SCRIPTS / "reference.py"), run_name="__main__")
    assert "potentials.md" in [page.name for page, _ in script["pages"]()]
