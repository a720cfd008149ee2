"""The benchmark and the studies take too long to run here, and use much that is private."""

import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SCRIPTS = ROOT / "scripts"


@pytest.mark.slow
def test_every_script_imports(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    for path in sorted(SCRIPTS.rglob("*.py")):
        module = import_module(".".join(path.relative_to(SCRIPTS).with_suffix("").parts))
        if path.parent.name in ("suites", "validations") and not path.name.startswith("_"):
            assert callable(module.run)


def test_the_examples_import_nothing_private():
    scripts = list(ROOT.glob("examples/*/*.py"))
    private = re.compile(r"(from|import) openmm_cg\.|\bcg\._")
    assert scripts
    assert not [path for path in scripts if private.search(path.read_text(encoding="utf-8"))]
