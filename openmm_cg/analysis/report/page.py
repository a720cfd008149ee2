"""The HTML of a report. Every text passes through `_tag`, which escapes it."""

import base64
import html
from collections.abc import Iterable
from importlib.resources import files

import numpy as np

from openmm_cg.analysis.report import plots, views
from openmm_cg.analysis.report.content import Drawing, Plot, Report, Section, Table, View

GENERATOR = '<meta name="generator" content="openmm-cg report">'

# The browser itself then refuses to fetch anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


class _Markup(str):
    """Text that is HTML already."""


def as_html(report: Report) -> str:
    head = [
        '<meta charset="utf-8">',
        GENERATOR,
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _tag("title", f"{report.title} · openmm-cg report"),
        _tag("style", _resource("page.css")),
    ]
    body = [
        _header(report),
        _tag("main", *_notes(report), *map(_section, report.sections)),
        _tag("script", _resource("rotate.js")),
    ]
    lines = ["<!DOCTYPE html>", '<html lang="en">', "<head>", *head, "</head>", "<body>", *body]
    return "\n".join([*lines, "</body>", "</html>", ""])


def _header(report: Report) -> _Markup:
    state = "status" if report.status == "finished" else "status unfinished"
    tiles = (
        _tag("div", _tag("dt", label), _tag("dd", value))
        for label, value in report.highlights.items()
    )
    return _tag(
        "header",
        _tag("p", "openmm-cg report", kind="brand"),
        _tag("h1", report.title, " ", _tag("span", report.status, kind=state)),
        _tag("p", report.summary),
        _tag("dl", *tiles),
    )


def _notes(report: Report) -> list[_Markup]:
    return [_tag("ul", *_each("li", report.notes), kind="notes")] if report.notes else []


def _section(section: Section) -> _Markup:
    figures = (_figure(block) for block in section.blocks if not isinstance(block, Table))
    return _tag(
        "section",
        _tag("h2", section.title),
        *_each("p", filter(None, [section.text])),
        _tag("div", *figures, kind="figures"),
        *(_table(block) for block in section.blocks if isinstance(block, Table)),
    )


def _figure(block: Plot | Drawing | View) -> _Markup:
    caption = block.caption
    if isinstance(block, View):
        parts = [_Markup(views.as_svg(block)), _scale(block)]
        if (stride := views.stride_of(block)) > 1:
            caption += f" Thinned to one bead in {stride:,}."
    else:
        # As an image, a plot has its own ids and styles, and can run no script.
        source = base64.b64encode(plots.as_svg(block).encode()).decode()
        image = f'<img alt="{_escaped(block.title)}" src="data:image/svg+xml;base64,{source}">'
        parts = [_Markup(image), *([_legend(block)] if isinstance(block, Plot) else [])]
    return _tag("figure", _tag("h3", block.title), *parts, _tag("figcaption", caption))


def _legend(plot: Plot) -> _Markup:
    colours = zip(plot.curves, plots.colours_of(plot.curves), strict=True)
    named = dict.fromkeys((curve.label, colour) for curve, colour in colours if curve.label)
    keys = (_tag("span", _swatch(colour), label) for label, colour in named)
    return _tag("div", *keys, kind="legend")


def _scale(view: View) -> _Markup:
    ramp = f"linear-gradient(to right, {', '.join(views.colours_at(np.linspace(0, 1, 9)))})"
    return _tag("div", view.scale[0], _swatch(ramp), view.scale[1], kind="legend scale")


def _swatch(background: str) -> _Markup:
    return _Markup(f'<i style="background: {background}"></i>')


def _table(table: Table) -> _Markup:
    if table.headings:
        rows = [_each("th", table.headings), *(_each("td", row) for row in table.rows)]
    else:
        rows = [[_tag("th", name), *_each("td", cells)] for name, *cells in table.rows]
    grid = _tag("table", *(_tag("tr", *row) for row in rows))
    content = _tag("div", grid, kind="columns" if table.headings else "facts")
    if table.is_folded:
        return _tag("details", _tag("summary", table.title), content)
    return _tag("div", *_each("h3", filter(None, [table.title])), content, kind="table")


def _each(name: str, texts: Iterable[str]) -> list[_Markup]:
    return [_tag(name, text) for text in texts]


def _tag(name: str, *children: str, kind: str = "") -> _Markup:
    content = "".join(each if isinstance(each, _Markup) else _escaped(each) for each in children)
    opening = f'{name} class="{kind}"' if kind else name
    return _Markup(f"<{opening}>{content}</{name}>")


def _escaped(text: str) -> str:
    return html.escape(plots.printable(text))


def _resource(name: str) -> _Markup:
    return _Markup((files(__package__) / name).read_text(encoding="utf-8"))
