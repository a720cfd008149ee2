"""The keywords of sop-top and sop-top2."""

from openmm_cg.common.errors import InputError
from openmm_cg.formats.sopgpu import values as kind
from openmm_cg.formats.sopgpu.config import Keyword, switched


def _depth(text: str, name: str) -> str | float:
    """number > 0, `O` or `B`"""
    word = kind.word(text, name)
    if word.isalpha() and word.upper() not in ("O", "B"):
        raise InputError(f"'{name}' cannot be '{word}'", "Give a depth in kcal/mol, or O or B.")
    return word.upper() if word.isalpha() else kind.positive(text, name)


_DEPTH = "A contact's depth in kcal/mol, or the geometric mean of its beads' occupancy or B"
_BY_ATOMS = "So are beads with atoms closer than this, Å: "
_COMMON = (
    Keyword("structure", kind.path, None, "The input: PDB, mmCIF or PDBML, gzipped or not"),
    Keyword("topology", kind.path, None, "The .top file to write"),
    Keyword("coordinates", kind.path, None, "The PDB file to write"),
    Keyword("R_limit_bond", kind.not_negative, 8.0, "Beads closer than this are in contact, Å"),
)
_TANDEM = switched(
    Keyword("createTandem", kind.boolean, False, "Copies in a row, with linkers at every joint"),
    Keyword("monomerCount", kind.period, None, "How many copies"),
    Keyword("linkerLength", kind.period, None, "The beads of a linker"),
    Keyword("fixedEnd", kind.count, None, "The bead, from 0, at which a linker enters a copy"),
    Keyword("pulledEnd", kind.count, None, "The bead at which the next one leaves it"),
    Keyword("tandemDirection", kind.one_of("endToEnd", "vector"), "endToEnd", "That of linkers"),
    *(
        Keyword(f"tandemVector{axis}", kind.real, None, "That direction", "required with `vector`")
        for axis in "XYZ"
    ),
)
KEYWORDS = {
    "sop-top": (
        *_COMMON,
        Keyword(
            "SC_limit_bond",
            kind.not_negative,
            0.0,
            f"{_BY_ATOMS}any but N, CA, C and O, hydrogens too",
        ),
        Keyword("eh", _depth, 1.5, _DEPTH),
        Keyword(
            "covalent_cutoff",
            kind.not_negative,
            10.0,
            "The longest bond between residues with consecutive numbers, Å",
        ),
        Keyword(
            "SS_cutoff",
            kind.not_negative,
            10.0,
            "The longest bond for an SSBOND record of a PDB file, Å",
        ),
        Keyword(
            "covLinkersCount",
            kind.count,
            0,
            "So many extra bonds, in any chains: `covLinker1 LYS406-GLN398`, `covLinker2` …",
        ),
        Keyword("covLinkersCutoff", kind.not_negative, 5.0, "The longest of those, Å"),
        Keyword(
            "pairs_threshold",
            kind.not_negative,
            1000.0,
            "The reach of `[ pairs ]`, Å. No run needs that section, which grows as N²: 0 leaves "
            "it empty, in a tandem too",
        ),
        Keyword("covalentRepulsion", kind.boolean, False, "No effect, as in SOP-GPU's runs"),
        Keyword("a", kind.positive, 3.8, "The spacing of a tandem's linker beads, Å"),
        *_TANDEM,
    ),
    "sop-top2": (
        *_COMMON,
        Keyword("SC_limit_bond", kind.not_negative, 5.0, f"{_BY_ATOMS}those of `REPR`"),
        Keyword("eh", _depth, None, _DEPTH),
        Keyword("cgconfig", kind.path, None, "A mapping file, or `builtin:ca` or `builtin:ca-cb`"),
        Keyword("use_chains", kind.boolean, False, "Tell molecules apart by chain, not by segment"),
        Keyword(
            "additional_bonds",
            kind.path,
            None,
            "A file of lines such as `CONN A 49 CA B 76 CA`. SSBOND records only draw a warning",
            "none",
        ),
        Keyword("topology_psf", kind.path, None, "A PSF file to write, with the bonds", "none"),
        Keyword("topology_natpsf", kind.path, None, "One whose bonds are the contacts", "none"),
    ),
}
IDLE = ("pairs_cutoff", "Ks")
"""SOP-GPU's examples or its source have these, and neither tool makes use of them."""
