"""Small topologies, and a structure to apply them to."""

from pathlib import Path

from openmm_cg.formats.redmdstream.topology import read_topology
from openmm_cg.structure import read_structure
from support.models import coil

EXAMPLES = Path(__file__).parents[2] / "examples" / "stream-topologies"
POSITIONS = (10 * coil(10)).round(3)
"""In Å: residues 1 to 6 of chain A and 1 to 4 of chain B, which are LYS and ALA in turn."""
CHAINS = "AAAAAABBBB"
TYPES = "".join(
    f'<ATOMTYPE name="{name}"><VAR name="mass">{mass}</VAR><VAR name="charge">{charge}</VAR>'
    f'<ATOMRULE><FIND_ATOM atomName="CA" resName="{residue}"/></ATOMRULE></ATOMTYPE>'
    for name, residue, mass, charge in [("K", "LYS", 120, 1), ("A", "ALA", 60, -0.5)]
)


def peptides(folder):
    lines = [
        f"ATOM  {i + 1:5d}  CA  {'ALA' if i % 2 else 'LYS'} {CHAINS[i]}{i % 6 + 1:4d}    "
        f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00\n"
        for i, (x, y, z) in enumerate(POSITIONS)
    ]
    (folder / "peptides.pdb").write_text("".join(lines))
    return read_structure(folder / "peptides.pdb")


def topology(folder, body, types=TYPES):
    """The body starts on line 2."""
    (folder / "top.xml").write_text(f"<TOPOLOGY>{types}\n{body}</TOPOLOGY>")
    return read_topology(folder / "top.xml")


def variables(**texts):
    return "".join(f'<VAR name="{name}">{text}</VAR>' for name, text in texts.items())
