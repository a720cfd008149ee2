"""Our keywords for replica exchange in a control file."""

from collections.abc import Iterable

from openmm_cg.common.frame_formats import is_xtc
from openmm_cg.formats.redmd.control import ControlFile
from openmm_cg.sampling.exchange import ReplicaState, exchange_runs
from openmm_cg.simulation import RunSettings

_OVERRULED = {
    "T_end": "'replica_temperatures' gives the temperatures",
    "T_sim": "each trajectory starts at its own temperature",
}


def check_replicas(control: ControlFile, mode: str) -> None:
    if mode in ("NVE", "MC", "minimize"):
        raise control.error(
            "replica_temperatures",
            f"replica exchange needs a heat bath, and '{control.quote(mode)}' has none",
            "Use 'langevin yes' or 'BD yes'.",
        )
    if mode in ("NVT", "momentum_scaling"):
        control.warn(mode, "does not sample the canonical ensemble, which replica exchange assumes")
    for name in filter(control.get, ("restart", "step")):
        raise control.error(
            name,
            "RedMD's restart files hold one trajectory, and replica exchange has many",
            "Remove the line, and continue with --resume.",
        )
    for name, reason in _OVERRULED.items():
        if name in control:
            control.warn(name, f"has no effect, because {reason}")
    if "dcd_file" in control and not _wants_xtc(control):
        reason = "each trajectory has its own DCD file in 'replica_dir'"
        control.warn("dcd_file", f"has no effect, because {reason}")


def with_replicas(control: ControlFile, settings: RunSettings) -> list[RunSettings]:
    temperatures = control.get("replica_temperatures")
    counts = _for_each(control, "replica_counts", control.get("replica_counts"))
    weights = {
        term: _for_each(control, "replica_weights", values)
        for term, values in (control.get("replica_weights") or {}).items()
    }
    parameters = {
        name: [
            value * _file_unit(settings, name)
            for value in _for_each(control, "replica_parameters", values)
        ]
        for name, values in (control.get("replica_parameters") or {}).items()
    }
    states = [
        ReplicaState(
            temperature,
            count=int(counts[place]),
            weights={term: values[place] for term, values in weights.items()},
            parameters={name: values[place] for name, values in parameters.items()},
        )
        for place, temperature in enumerate(temperatures)
    ]
    folder, period = control.get("replica_dir"), control.get("exchange_freq")
    frame_period = control.get("dcdfreq") or period
    suspects = ("replica_weights", "replica_parameters", "replica_dir", "replica_temperatures")
    with control.blame(next(name for name in suspects if name in control)):
        return exchange_runs(
            settings, states, folder, period, frame_period, xtc=_wants_xtc(control)
        )


def _wants_xtc(control: ControlFile) -> bool:
    """Of `dcd_file`, only the ending counts."""
    return "dcd_file" in control and is_xtc(control.get("dcd_file"))


def _for_each(control: ControlFile, name: str, given: Iterable[float]) -> list[float]:
    """One value for each temperature, from that many or from one for all."""
    values, wanted = list(given), len(control.get("replica_temperatures"))
    if len(values) not in (1, wanted):
        raise control.error(
            name,
            f"'{name}' has {len(values)} values for {wanted} temperatures",
            "Give one for each temperature, or one for all.",
        )
    return values * (wanted // len(values))


def _file_unit(settings: RunSettings, name: str) -> float:
    """1 for a name that the model lacks, which is refused later with the nearest one."""
    label, _, key = name.rpartition(".")
    term = settings.model.terms.get(label)
    dimension = term.potential.parameters.get(key) if term is not None else None
    return dimension.file_unit if dimension else 1.0
