"""The control card (UNRES manual, 8.1.2), by which an input file is also recognised."""

from openmm_cg.formats.unres.cards import Card, Records, card_words
from openmm_cg.formats.unres.keywords import (
    Keyword,
    Keywords,
    Refused,
    count,
    flag,
    not_negative,
    positive,
)

_NO_BOX = Refused("our models have no periodic box")
_SITES_AT_CB = flag("CB in the PDB file is the side-chain site. C-alpha models do not need it")
KEYWORDS: Keywords = {
    "SEED": Keyword(int, None, "Its sign is dropped. The random numbers are not UNRES's"),
    "TIMLIM": positive(
        960.0,
        "Minutes. `MULTCONF` and `MAP` stop after the conformation in hand; one minimisation is "
        "not cut short",
    ),
    "MINIMIZE": flag("Minimise the start, or each conformation; the minimiser's card follows"),
    "PHI": flag("Minimise in γ alone"),
    "BACK": flag("Minimise in θ and γ alone"),
    "MULTCONF": flag("Evaluate each conformation of an `.int` file"),
    "REGULAR": flag("Minimise under distance restraints that fade"),
    "WEIDIS": not_negative(0.1, "Their weight, kcal/mol/Å². The default is ours", needs="REGULAR"),
    "MAP": count(0, "Scan a grid of angles, given on so many cards", least=1),
    "CHECKGRAD": flag("Compare derivatives with central differences"),
    "INT": flag("By angle, which is the default", "CHECKGRAD"),
    "CART": flag("By virtual-bond vector", "CHECKGRAD"),
    "CARINT": flag("Those of the positions by each angle", "CHECKGRAD"),
    "MD": flag("Molecular dynamics; the MD card follows"),
    "RE": flag("Replica exchange; the MD and REMD cards follow"),
    "MUCA": flag("Multicanonical dynamics; the MD card follows"),
    "CSA": flag("Conformational space annealing; its card follows"),
    "MCM": flag("Monte Carlo minimisation; its card follows"),
    "MAXGEN": count(10_000, "The run ends at so many moves in one iteration", 1, needs="MCM"),
    "MAXOVERLAP": count(1000, "The run ends at so many overlaps in a row", 1, needs="MCM"),
    "PDBSTART": flag("Start from the PDB file"),
    "EXTCONF": flag("Start from an extended chain"),
    "RAND_CONF": flag("Start from a random conformation"),
    "PDBREF": flag("The PDB file is the reference, and the model is built from it"),
    "REFSTR": flag("Compare with a reference, which is given as angles unless `PDBREF` is on"),
    # The manual has both spellings.
    **dict.fromkeys(("UNRES_PDB", "UNRES_PBD"), _SITES_AT_CB),
    "ONE_LETTER": flag("The sequence is in one-letter code, with `X` for a dummy"),
    "PDBOUT": flag("Write conformations as PDB too"),
    "MOL2OUT": flag("Write conformations as MOL2 too"),
    "CONSTR_DIST": count(
        0, "Above 0, distance restraints follow; 2 and 3 bring in `DIST_CUT`", most=3
    ),
    "NSAXS": count(0, "The bins of the SAXS distribution that follows", most=1024),
    "RESCALE_MODE": Keyword(
        int,
        0,
        "With 2, `WTOR` and `WELEC` are multiplied by ln(2 cosh 1) / ln(2 cosh(T / 300 K))",
        only=(0, 2),
        otherwise=Refused("the manual gives no formula", "Write 0 or 2."),
    ),
    "T_BATH": positive(300.0, "That T, in K, unless the MD card gives one"),
    "SYM": Keyword(
        int,
        1,
        "The number of like chains",
        only=(1,),
        otherwise=Refused(
            "like chains are not permuted in comparisons", "Remove it, and write out every chain."
        ),
    ),
    "SCAL_RAD": Refused("our SAXS restraint uses no side-chain radii"),
    "THREAD": Refused("it needs UNRES's database of patterns", "Search with CSA or MCM."),
    "SOFTREG": Refused("the manual does not give its soft potential", "Use REGULAR."),
    "USE_SEC_PRED": Refused("we read no prediction", "Give dihedral restraints."),
    "DISTCHAINMAX": Refused("the manual gives it no force constant", "Give distance restraints."),
    "ENERGY_DEC": Refused("energies are given by term, not by pair"),
    **dict.fromkeys(("BOXX", "BOXY", "BOXZ"), _NO_BOX),
}


def is_input(text: str) -> bool:
    """Whether the line after the title is a control card, even one with mistakes."""
    line = [*text.split("\n", 2), ""][1].strip().upper()
    if line.startswith(("#", "<")):
        return False
    words = card_words(line)
    known = sum(word.partition("=")[0] in KEYWORDS for word in words)
    return any(word.startswith("SEED=") for word in words) or known > max(len(words) / 2, 1)


def read_control(records: Records) -> Card:
    control = records.card(KEYWORDS, "the control card")
    if "SEED" not in control:
        raise control.error("the control card has no SEED", "Add one, such as SEED=-3059743.")
    for name in control.given:
        if (needed := control.needs(name)) and needed not in control:
            raise control.error(f"{name} has no effect without {needed}", "Remove it.", name)
    dynamics = next((name for name in ("RE", "MUCA") if name in control), "MD")
    control.one_of(dynamics, "CSA", "MCM", "MULTCONF", "MAP", "CHECKGRAD", "REGULAR")
    control.one_of("PDBSTART", "RAND_CONF", "EXTCONF")
    control.one_of("MULTCONF", "RAND_CONF", "EXTCONF")
    control.one_of("CART", "INT", "CARINT")
    return control
