"""The cards of MD and of replica exchange (UNRES manual, 8.1.6 and 8.1.7)."""

import logging
from dataclasses import dataclass

import numpy as np

from openmm_cg.formats.unres.cards import FLAG, Card, Keyword, Keywords, Records, Refused

logger = logging.getLogger(__name__)

_FIXED_STEP = Refused("the time step is fixed", "Remove it, and lower DT if the run fails.")
_BY_TERM = Refused("RESPA splits the forces by term, and not by distance")
_NO_SURFACE = Refused("friction does not depend on the exposed surface")
_NO_POINCARE = Refused("there is no Nosé-Poincaré thermostat", "Use NOSEHOOVER96.")
_OWN_CHECKPOINTS = Refused("each trajectory has a checkpoint of its own")

MD_KEYWORDS: Keywords = {
    "NSTEP": Keyword(int, 1_000_000, least=0),
    "NTWE": Keyword(int, 100, least=0),
    "NTWX": Keyword(int, 1000, least=0),
    "DT": Keyword(float, 0.1, positive=True),
    "T_BATH": Keyword(float, 300.0, positive=True),
    "TAU_BATH": Keyword(float, 1.0, positive=True),
    "RESET_MOMENT": Keyword(int, 1000, least=0),
    "RESET_VEL": Keyword(int, 1000, least=0),
    "LANG": Keyword(int, 0, least=0),
    "ETAWAT": Keyword(float, 0.8904, positive=True),
    "RWAT": Keyword(float, 1.4, least=0),
    "SCAL_FRIC": Keyword(float, 0.02, positive=True),
    "Q_NP": Keyword(float, 0.1, positive=True),
    "NTIME_SPLIT": Keyword(int, 1, least=1),
    "MAXTIME_SPLIT": Keyword(int, 64, least=1),
    "EQ_TIME": Keyword(float, 1e4, least=0),
    "MUCA_TMAX": Keyword(float, positive=True),
    "MUCA_LEARN": Keyword(int, least=1),
    **dict.fromkeys(("MDPDB", "TRAJ1FILE", "PRINT_COMPON", "USAMPL"), FLAG),
    **dict.fromkeys(("TBF", "NOSEHOOVER96", "RESPA", "XIRESP"), FLAG),
    **dict.fromkeys(("DAMAX", "DVMAX", "EDRIFTMAX"), _FIXED_STEP),
    **dict.fromkeys(("R_CUT", "LAMBDA"), _BY_TERM),
    **dict.fromkeys(("SURFAREA", "RESET_FRICMAT"), _NO_SURFACE),
    **dict.fromkeys(("NOSEPOINCARE99", "NOSEPOINCARE01"), _NO_POINCARE),
    "REST": Refused("UNRES's restart files are not read", "Remove it, and run with --resume."),
    "REST1FILE": _OWN_CHECKPOINTS,
    "LARGE": Refused("there is no output for debugging", "Use PRINT_COMPON and NTWE=1."),
    "RATTLE": Refused("the model says which bonds are rigid"),
}
EXCHANGE_KEYWORDS: Keywords = {
    "NREP": Keyword(int, 3, least=1),
    "NSTEX": Keyword(int, 1000, least=1),
    "RETMIN": Keyword(float, 10.0, positive=True),
    "RETMAX": Keyword(float, 1000.0, positive=True),
    "HREMD": Keyword(int, 1, least=1),
    **dict.fromkeys(("TLIST", "MLIST", "SYNC", "TRAJ1FILE", "TONLY"), FLAG),
    "REST1FILE": _OWN_CHECKPOINTS,
}
# The keywords that act only together with another.
_DEPENDENTS = {
    "TBF": ("TAU_BATH", "RESET_MOMENT", "RESET_VEL"),
    "LANG": ("ETAWAT", "RWAT", "SCAL_FRIC"),
    "NOSEHOOVER96": ("Q_NP",),
    "RESPA": ("NTIME_SPLIT", "MAXTIME_SPLIT", "XIRESP"),
    "USAMPL": ("EQ_TIME",),
    "RE": ("TRAJ1FILE",),
    "MUCA": ("MUCA_TMAX", "MUCA_LEARN"),
}


@dataclass(frozen=True)
class Ladder:
    """The temperatures of replica exchange, and the number of trajectories at each."""

    card: Card
    temperatures: list[float]
    counts: list[int]


def read_md_card(records: Records, control: Card) -> Card:
    card = records.card(MD_KEYWORDS, "the MD card")
    modes = {name for name in ("RE", "MUCA") if name in control}
    modes |= {name for name in _DEPENDENTS if card.given.get(name)}
    _check_modes(card, modes)
    for mode, names in _DEPENDENTS.items():
        if mode not in modes and (idle := [name for name in names if name in card]):
            warn(card, idle[0], f"no effect from {', '.join(idle)} without {mode}")
    if card["RESPA"] and card["NTIME_SPLIT"] != card["MAXTIME_SPLIT"]:
        problem = "the adaptive splitting of steps is not carried out"
        if "MAXTIME_SPLIT" in card:
            raise card.error(problem, "Make MAXTIME_SPLIT equal NTIME_SPLIT.", "MAXTIME_SPLIT")
        warn(card, "RESPA", f"{problem}, so NTIME_SPLIT stays {card['NTIME_SPLIT']}")
    return card


def read_ladder(records: Records) -> Ladder:
    card = records.card(EXCHANGE_KEYWORDS, "the REMD card")
    size = card["NREP"]
    temperatures = np.linspace(card["RETMIN"], card["RETMAX"], size).tolist()
    if card["TLIST"]:
        if idle := [name for name in ("RETMIN", "RETMAX") if name in card]:
            warn(card, idle[0], f"no effect from {', '.join(idle)} beside TLIST")
        temperatures = records.numbers(size, "the temperatures of TLIST")
        if min(temperatures) <= 0:
            raise records.error("a temperature of TLIST is not positive", "Give them in K.")
    counts = records.integers(size, "the counts of MLIST") if card["MLIST"] else [1] * size
    if min(counts) < 1:
        raise records.error("a temperature has no trajectory", "Give each 1 or more.")
    return Ladder(card, temperatures, counts)


def warn(card: Card, keyword: str, text: str) -> None:
    logger.warning("%s:%d: %s.", card.path, card.lines.get(keyword, card.first_line), text)


def _check_modes(card: Card, modes: set[str]) -> None:
    if card["LANG"] > 1:
        raise card.error(f"LANG={card['LANG']} is not carried out", "Use LANG=1.", "LANG")
    baths = sorted(modes & {"TBF", "LANG", "NOSEHOOVER96"})
    card.one_of(*baths)
    for mode in sorted(modes & {"RE", "MUCA", "USAMPL"}):
        if not baths:
            raise card.error(f"{mode} needs a thermostat", "Add LANG=1.")
        if baths == ["TBF"]:
            warn(card, "TBF", f"TBF does not sample the canonical ensemble, which {mode} assumes")
    if "MUCA" in modes:
        if others := sorted(modes & {"RE", "RESPA", "USAMPL"}):
            raise card.error(f"MUCA cannot be run with {others[0]}", "Keep one.", others[0])
        if "MUCA_TMAX" not in card:
            remedy = "Add MUCA_TMAX=, the highest temperature to cover. T_BATH is the lowest."
            raise card.error("MUCA needs a range of temperatures", remedy)
        if card["NTWE"] == 0:
            raise card.error("MUCA learns from the energies", "Give NTWE above 0.", "NTWE")
