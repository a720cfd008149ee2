"""The cards of the searches: CSA and MCM (UNRES manual, 8.1.4 and 8.1.5)."""

import logging
from dataclasses import replace
from pathlib import Path

from openmm_cg.common.units import DEGREE, KCAL
from openmm_cg.formats.unres.cards import FLAG, Card, Keyword, Keywords, Records
from openmm_cg.formats.unres.search_csa import Csa
from openmm_cg.formats.unres.search_mcm import Mcm, Window
from openmm_cg.sampling.annealing import Recipe, Schedule
from openmm_cg.sampling.monte_carlo import WalkSettings

logger = logging.getLogger(__name__)


def _count(default: int | None, least: int = 0) -> Keyword:
    return Keyword(int, default, least=least)


_USE_WINDOWS = "Set it to 0, and add its trials to N6."
# These may stand on the card, but only with the value 0.
_ONLY_ZERO = {
    "N3": ("we do not copy hairpins", _USE_WINDOWS),
    "N4": ("we do not shift the turns of hairpins", _USE_WINDOWS),
    "N5": ("UNRES does not use it either", "Set it to 0."),
    "N7": ("we do not copy pairs of strands", _USE_WINDOWS),
    "N8": ("we do not copy helices", _USE_WINDOWS),
    "N9": ("we do not shift helices", _USE_WINDOWS),
    "IREF": ("we have no local CSA", "Set it to 0, and keep the search near with restraints."),
}
CSA_KEYWORDS: Keywords = {
    "NCONF": _count(50, 2),
    "JSTART": _count(1),
    "JEND": _count(1),
    "NSTMAX": _count(500_000),
    "N1": _count(6),
    "N2": _count(4),
    "N6": _count(10),
    "IS1": _count(1, 1),
    "IS2": _count(8, 1),
    "NRAN0": _count(4, 1),
    "NRAN1": _count(2, 1),
    "IRR": _count(1),
    "NSEED": _count(None, 1),
    "NTOTAL": _count(10_000, 1),
    "CUT1": Keyword(float, 2.0, positive=True),
    "CUT2": Keyword(float, 5.0, positive=True),
    "ESTOP": Keyword(float, -3000.0),
    "ICMAX": _count(3),
    "NBANKM": _count(0),
    "IRESTART": _count(0),
    "NDIFF": _count(2),
    "NBANKTM": _count(0),
    "DELE": Keyword(float, 20.0, least=0),
    "DIFCUT": Keyword(float, 720.0, least=0),
    "RMSCUT": Keyword(float, 4.0),
    "PNCCUT": Keyword(float, 0.5),
    "NCONF_IN": _count(0),
    **{name: _count(0) for name in _ONLY_ZERO},
}
_CSA_FILE_LINES = (
    "NCONF",
    "JSTART JEND",
    "NSTMAX",
    "N1 N2 N3 N4 N5 N6 N7 N8 IS1 IS2",
    "NRAN0 NRAN1 IRR",
    "NSEED",
    "NTOTAL CUT1 CUT2",
    "ESTOP",
    "ICMAX IRESTART",
    "NBANKTM DELE DIFCUT",
    "IREF RMSCUT PNCCUT",
    "NDIFF",
)
MCM_KEYWORDS: Keywords = {
    "MAXACC": _count(100),
    "MAXTRIAL": _count(100, 1),
    "MAXTRIAL_ITER": _count(1000, 1),
    "MAXREPM": _count(200, 1),
    "RANFRACT": Keyword(float, 0.5, least=0),
    "OVERLAP": Keyword(float, 1000.0, positive=True),
    "NSTEPH": _count(0),
    "NSTEPC": _count(0),
    "TMIN": Keyword(float, 298.0, positive=True),
    "TMAX": Keyword(float, None, positive=True),
    "NWINDOW": _count(0),
    "PRINT_MC": _count(0),
    "NO_PRINT_STAT": FLAG,
    "NO_PRINT_INT": FLAG,
}


def read_csa(records: Records, control: Card) -> Csa:
    card = records.card(CSA_KEYWORDS, "the CSA card")
    if (path := records.path.with_suffix(".CSA.in")).is_file():
        logger.info("The values in %s take the place of those on the CSA card", path)
        card = _with_file(card, path)
    _check_csa(card)
    schedule = Schedule(
        bank_size=card["NCONF"],
        seeds=card["NSEED"] or max(1, 2 * card["NCONF"] // 5),
        recipe=Recipe(card["N1"], card["N2"], card["N6"], (card["IS1"], card["IS2"])),
        substitutions=(card["NRAN0"], card["NRAN1"]),
        early_rounds=card["IRR"],
        divisors=(card["CUT1"], card["CUT2"]),
        annealing_minimisations=card["NTOTAL"],
        cycles=card["ICMAX"],
        largest_bank=card["NBANKM"],
        kinds=card["NDIFF"],
        archive_size=card["NBANKTM"],
        archive_span=card["DELE"] * KCAL,
        archive_cutoff=card["DIFCUT"] * DEGREE,
    )
    return Csa(card, schedule)


def _with_file(card: Card, path: Path) -> Card:
    records, given, lines = Records(path), dict(card.given), {}
    for names in _CSA_FILE_LINES:
        values = records.numbers(len(names.split()), names)
        for name, value in zip(names.split(), values, strict=True):
            given[name] = records.setting(f"{name}={value}", CSA_KEYWORDS, names)[1]
            lines[name] = records.line_number
    if not records.at_end:
        raise records.error("there is more after NDIFF, the last value", "Remove it.")
    return replace(card, given=given, lines=lines, path=path, first_line=1)


def _check_csa(card: Card) -> None:
    for name, (reason, remedy) in _ONLY_ZERO.items():
        if card[name]:
            raise card.error(f"{name}={card[name]} is not carried out: {reason}", remedy, name)
    for name, allowed in (("NDIFF", (2, 4)), ("IRESTART", (0, 1))):
        if card[name] not in allowed:
            remedy = f"It must be {allowed[0]} or {allowed[1]}."
            raise card.error(f"{name} is {card[name]}", remedy, name)
    for low, high in (("JSTART", "JEND"), ("IS1", "IS2"), ("NCONF_IN", "NCONF")):
        if card[low] > card[high]:
            raise card.error(f"{low} is above {high}", f"Raise {high} to {card[low]}.", low)
    if not card["N1"] + card["N2"] + card["N6"]:
        raise card.error("N1, N2 and N6 are 0, so a seed gives no trials", "Raise one.", "N6")
    if card.path.suffix != ".in" and (idle := [n for n in ("RMSCUT", "PNCCUT") if n in card]):
        logger.warning("%s: no effect, since IREF is 0.", " and ".join(idle))


def read_mcm(records: Records, control: Card) -> Mcm:
    card = records.card(MCM_KEYWORDS, "the MCM card")
    low = card["TMIN"]
    high = card["TMAX"] or max(low, 298.0)
    if low > high:
        raise card.error("TMIN is above TMAX", "Raise TMAX, or leave it out.", "TMAX")
    if "TMAX" in card and high > low and not card["NSTEPH"]:
        logger.warning("TMAX is never reached, since NSTEPH is 0.")
    if card["RANFRACT"] > 1:
        raise card.error(f"RANFRACT is {card['RANFRACT']}", "It must be at most 1.", "RANFRACT")
    windows = []
    for _ in range(card["NWINDOW"]):
        first, last = records.integers(2, "a window of the MCM card")
        windows.append(Window(first, last, records.line_number))
    settings = WalkSettings(
        most_accepted=card["MAXACC"],
        most_rejected_in_a_row=card["MAXTRIAL"],
        most_failed_in_an_iteration=card["MAXTRIAL_ITER"],
        most_generated_in_an_iteration=control["MAXGEN"],
        most_overlaps_in_a_row=control["MAXOVERLAP"],
        most_repeats=card["MAXREPM"],
        rebuild_fraction=card["RANFRACT"],
        overlap=card["OVERLAP"] * KCAL,
        temperatures=(low, high),
        heating_steps=card["NSTEPH"],
        cooling_steps=card["NSTEPC"],
    )
    return Mcm(card, settings, tuple(windows))
