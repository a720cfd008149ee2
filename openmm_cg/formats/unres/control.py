"""The control card (UNRES manual, 8.1.2), by which an input file is also recognised."""

import re

from openmm_cg.formats.unres.cards import FLAG, Card, Keyword, Keywords, Records, Refused

_NO_BOX = Refused("our models have no periodic box")
KEYWORDS: Keywords = {
    **dict.fromkeys(("MINIMIZE", "REGULAR", "MULTCONF", "CSA", "MCM", "MD", "RE", "MUCA"), FLAG),
    **dict.fromkeys(("CHECKGRAD", "CART", "INT", "CARINT", "PHI", "BACK"), FLAG),
    **dict.fromkeys(("PDBSTART", "RAND_CONF", "EXTCONF", "PDBREF", "REFSTR"), FLAG),
    # The manual has both spellings.
    **dict.fromkeys(("UNRES_PDB", "UNRES_PBD", "ONE_LETTER", "PDBOUT", "MOL2OUT"), FLAG),
    "SEED": Keyword(int),
    "TIMLIM": Keyword(float, 960.0, positive=True),
    "MAP": Keyword(int, 0, least=1),
    "SYM": Keyword(int, 1),
    "NSAXS": Keyword(int, 0, least=0),
    "SCAL_RAD": Refused("our SAXS restraint uses no side-chain radii"),
    "CONSTR_DIST": Keyword(int, 0, least=0),
    "WEIDIS": Keyword(float, 0.1, least=0),
    "RESCALE_MODE": Keyword(int, 0),
    "T_BATH": Keyword(float, 300.0, positive=True),
    "MAXGEN": Keyword(int, 10_000, least=1),
    "MAXOVERLAP": Keyword(int, 1000, least=1),
    "THREAD": Refused("it needs UNRES's database of patterns", "Search with CSA or MCM."),
    "SOFTREG": Refused("the manual does not give its soft potential", "Use REGULAR."),
    "USE_SEC_PRED": Refused("we read no prediction", "Give dihedral restraints."),
    "DISTCHAINMAX": Refused("the manual gives it no force constant", "Give distance restraints."),
    "ENERGY_DEC": Refused("energies are given by term, not by pair"),
    **dict.fromkeys(("BOXX", "BOXY", "BOXZ"), _NO_BOX),
}
_ONLY_WITH = {
    "CART": "CHECKGRAD",
    "INT": "CHECKGRAD",
    "CARINT": "CHECKGRAD",
    "WEIDIS": "REGULAR",
    "MAXGEN": "MCM",
    "MAXOVERLAP": "MCM",
}


def is_input(text: str) -> bool:
    """Whether the line after the title is a control card, even one with mistakes."""
    line = [*text.split("\n", 2), ""][1].strip().upper()
    if line.startswith(("#", "<")):
        return False
    names = [word.split("=")[0] for word in re.sub(r"\s*=\s*", "=", line).rstrip("&").split()]
    known = sum(name in KEYWORDS for name in names)
    return bool(re.search(r"(^|\s)SEED=", line)) or known > max(len(names) / 2, 1)


def read_control(records: Records) -> Card:
    control = records.card(KEYWORDS, "the control card")
    if "SEED" not in control:
        raise control.error("the control card has no SEED", "Add one, such as SEED=-3059743.")
    if control["SYM"] != 1:
        problem = "SYM is not carried out: like chains are not permuted in comparisons"
        raise control.error(problem, "Remove it, and write out every chain.", "SYM")
    if (mode := control["RESCALE_MODE"]) not in (0, 2):
        problem = f"RESCALE_MODE={mode} is not carried out: the manual gives no formula"
        raise control.error(problem, "Write 0 or 2.", "RESCALE_MODE")
    for name, needed in _ONLY_WITH.items():
        if name in control and needed not in control:
            raise control.error(f"{name} has no effect without {needed}", "Remove it.", name)
    dynamics = next((name for name in ("RE", "MUCA") if name in control), "MD")
    control.one_of(dynamics, "CSA", "MCM", "MULTCONF", "MAP", "CHECKGRAD", "REGULAR")
    control.one_of("PDBSTART", "RAND_CONF", "EXTCONF")
    control.one_of("MULTCONF", "RAND_CONF", "EXTCONF")
    control.one_of("CART", "INT", "CARINT")
    return control
