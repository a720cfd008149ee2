"""Writes the pages of docs/ that come from the package's own tables; with --check, only compares.

python scripts/reference.py [--check]
"""

import argparse
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from tooling.command_line import module_names
from tooling.folders import DOCS


def pages() -> Iterator[tuple[Path, str]]:
    # Each module there has `PAGE`, a file's name in docs/, and `text()`, all of its content.
    for name in module_names("references"):
        module = import_module(f"references.{name}")
        yield DOCS / module.PAGE, module.text()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--check", action="store_true", help="fail if a page is out of date")
    check = parser.parse_args().check
    stale = {
        page: text
        for page, text in pages()
        if not page.is_file() or page.read_text(encoding="utf-8") != text
    }
    if check and stale:
        names = ", ".join(page.name for page in stale)
        sys.exit(f"Out of date: {names}. Run python scripts/reference.py.")
    for page, text in stale.items():
        page.write_text(text, encoding="utf-8")
        print(f"Wrote {page.name}")


if __name__ == "__main__":
    main()
