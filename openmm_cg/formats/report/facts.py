"""What ran, from the record alone."""

import re
from collections.abc import Iterator
from typing import Any

from openmm_cg.analysis.report import Block, Report, Table
from openmm_cg.formats.report.stored import Choices, StoredRun
from openmm_cg.formats.report.tables import time_unit

_UNFINISHED = {
    "running": "The run had not ended when this page was made: it is still going, or was killed.",
    "stopped": "The run was stopped before its end.",
    "failed": "The run failed. Its last message says why.",
}
_MOST_ROWS = 200


def begin_report(run: StoredRun, choices: Choices) -> Report:
    content = run.content
    program = run.dialect
    if program == "UNRES":
        program += f" input, with the energies of our {content['options'].get('model')} model"
    parts = [program, f"started {_moment(content['started'])}"]
    parts += [f"on {content['platform']}"] * bool(content["platform"])
    if choices.run is not None and len(run.numbers) > 1:
        one, many = ("trajectory", "trajectories") if run.stage["coupling"] else ("run", "runs")
        parts.append(f"{len(run.numbers):,} {many}; details of {one} {choices.run}")
    report = Report(run.source.name, " · ".join(parts), content["status"])
    if remark := _UNFINISHED.get(report.status):
        report.note(f"{remark} The page shows what it has written.")
    if run.stage and not run.is_protocol:
        report.highlights["Beads"] = f"{run.stage['model']['beads']:,}"
        label = "Length" if report.status == "finished" else "Planned length"
        report.highlights[label] = _length(run.settings)
    return report


def add_facts(run: StoredRun, report: Report) -> None:
    tables: list[Block] = [Table("", (), list(_overview(run)))]
    if run.is_protocol and run.stages:
        count = run.content["stage_count"]
        title = "Stages" + f" (the first {len(run.stages)} of {count})" * (count > len(run.stages))
        rows = [
            [str(n), f"{each['model']['beads']:,}", _method(each), _length(each["settings"])]
            for n, each in enumerate(run.stages, start=1)
        ]
        tables.append(Table(title, ("Stage", "Beads", "Dynamics", "Length"), rows))
    settings = list(_flattened("", run.content["settings"] or {}))
    inputs = [
        [each["path"], _state(run, each["path"]), each["sha256"]] for each in run.content["inputs"]
    ]
    outputs = [[file.name, file.kind, str(file.period or "")] for file in run.files]
    units = " (nm, ps, kJ/mol, K)" * bool(run.stage)
    tables += _folded(f"Settings{units}", (), settings)
    tables += _folded("Inputs", ("File", "State", "SHA-256"), inputs)
    tables += _folded("Outputs", ("File", "Kind", "Steps between records"), outputs)
    report.add("What ran", tables)


def _overview(run: StoredRun) -> Iterator[tuple[str, str]]:
    content = run.content
    yield "Input", f"{content['input']} ({run.dialect})"
    if model := content["options"].get("model"):
        yield "Model", str(model)
    if run.stage and not run.is_protocol:
        yield "Terms", ", ".join(run.stage["model"]["terms"])
        yield "Dynamics", _method(run.stage)
        yield "Steps", f"{run.settings['first_step']:,} to {run.settings['steps']:,}"
    if content["seed"] is not None:
        yield "Seed", str(content["seed"])
    for part in content["earlier"]:
        yield "Earlier part", _part(part)
    yield "Run", _part(content) + f", {content['ranks']} MPI ranks" * (content["ranks"] > 1)
    versions = {"openmm-cg": content["openmm-cg"]} | content["libraries"]
    yield "Versions", ", ".join(f"{name} {version}" for name, version in versions.items())
    yield "Machine", content["machine"]


def _part(part: dict[str, Any]) -> str:
    platform = f" on {part['platform']}" * bool(part["platform"])
    taken = f" after {part['seconds']:,} s" * (part["status"] != "running")
    return f"started {_moment(part['started'])}{platform}, {part['status']}{taken}"


def _moment(started: str) -> str:
    return re.sub(r"T(\d\d:\d\d):\d\d\+00:00", r" \1 UTC", started)


def _method(stage: dict[str, Any]) -> str:
    step_size, wrapped = stage["settings"]["step_size"], stage["settings"]["dynamics"]
    while isinstance(wrapped.get("method"), dict):
        wrapped = wrapped["method"]
    words = ["none" if wrapped["kind"] == "Timeless" else wrapped["kind"]]
    if "temperature" in wrapped and not stage["coupling"]:
        words.append(f"{wrapped['temperature']:.4g} K")
    if step_size:
        words.append(f"steps of {step_size:.4g} ps")
    return ", ".join(words)


def _length(settings: dict[str, Any]) -> str:
    steps = settings["steps"] - settings["first_step"]
    if not (time := steps * settings["step_size"]):
        return f"{steps:,} steps"
    name, size = time_unit(time)
    return f"{time / size:.4g} {name}"


def _state(run: StoredRun, name: str) -> str:
    if path := run.inputs[name]:
        return "unchanged" if path == run.named(name) else f"now {path.name}"
    return "changed" if run.named(name).exists() else "missing"


def _flattened(name: str, value: Any) -> Iterator[list[str]]:
    if isinstance(value, list) and any(isinstance(each, dict) for each in value):
        value = dict(enumerate(value, start=1))
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _flattened(f"{name} / {key}" if name else key, each)
    elif value not in (None, []):
        yield [name, f"{value:.8g}" if isinstance(value, float) else str(value)]


def _folded(title: str, headings: tuple[str, ...], rows: list[list[str]]) -> list[Table]:
    title += f" (the first {_MOST_ROWS} of {len(rows):,})" * (len(rows) > _MOST_ROWS)
    return [Table(title, headings, rows[:_MOST_ROWS], is_folded=True)] if rows else []
