import logging

import pytest

from openmm_cg.structure import read_structure


@pytest.fixture
def read(tmp_path):
    """Reads a structure from its text, under a name that gives no hint of the format."""

    def read(text, assembly=None):
        path = tmp_path / "input"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_structure(path, assembly)

    return read


@pytest.fixture
def warnings(caplog):
    """The warnings logged so far that hold some words."""
    caplog.set_level(logging.WARNING)
    return lambda words="": [message for message in caplog.messages if words in message]


class Pdb:
    """Writes small PDB files. Chains run along x, with 3.8 Å between residues."""

    @staticmethod
    def atom(name, residue, number, x, y=0, chain="A", record="ATOM", altloc="", segment=""):
        return (
            f"{record:6}    1  {name:3}{altloc:1}{residue:4}{chain:1}{number:4}    "
            f"{x:8.3f}{y:8.3f}{0:8.3f}  0.75 12.30      {segment:4}\n"
        )

    def trace(self, numbers, x=0, residue="ALA", name="CA", **fields):
        return "".join(
            self.atom(name, residue, number, x + 3.8 * i, **fields)
            for i, number in enumerate(numbers)
        )

    def backbone(self, numbers, x=0, residue="ALA", **fields):
        return "".join(
            self.atom(name, residue, number, x + 3.8 * i + offset, **fields)
            for i, number in enumerate(numbers)
            for name, offset in (("N", -1.2), ("CA", 0), ("C", 1.3))
        )


@pytest.fixture
def pdb():
    return Pdb()
