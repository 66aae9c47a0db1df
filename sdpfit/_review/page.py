"""The pieces of an HTML page that needs no other file. Every text is escaped on its way in, unless it is `Markup`."""

import base64
import html
import io
from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

# Figures are this many inches wide, so that their text is about as large as the page's, and sharp enough to print.
WIDTH, DPI = 10.0, 170
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; max-width: 62em; margin: 2em auto; padding: 0 1em;
  overflow-wrap: anywhere; print-color-adjust: exact; -webkit-print-color-adjust: exact }
h1 { font-size: 1.6em; margin: 0 }
h2 { font-size: 1.2em; margin: 1.8em 0 .5em; border-bottom: 1px solid #ccc }
h2, .lead { break-after: avoid }
img { width: 100%; display: block; margin: .6em 0 }
table { border-collapse: collapse; margin: .6em 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .2em 1.2em .2em 0; border-bottom: 1px solid #e4e4e4 }
th { white-space: nowrap }
tr, img, section, .lead, .verdict, .matrix { break-inside: avoid }
.figures td:first-child { font-weight: 600; white-space: nowrap }
.figures td:nth-child(2) { min-width: 16em }
.figures td:nth-child(3), .lead { color: #555 }
.matrix th, .matrix td { font-size: .85em; text-align: right; white-space: nowrap; padding: .15em .45em;
  border: 1px solid #e4e4e4 }
.verdict { margin: 1em 0; padding: .2em 1em; border-left: .4em solid }
.verdict > p:first-child { font-size: 1.15em; font-weight: 600 }
.good { background: #e8f5ee; border-color: #009e73 }
.fair { background: #fdf3dc; border-color: #e69f00 }
.poor { background: #fbe0dc; border-color: #d62728 }
code { background: #f3f3f3; padding: .1em .3em }
summary { cursor: pointer; color: #0072b2 }
@page { margin: 15mm }
@media print { body { font-size: 9.5pt; margin: 0; max-width: none } details:not([open]) { display: none } }
"""


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, *content: str, kind: str = "") -> Markup:
    inner = "".join(part if isinstance(part, Markup) else html.escape(part) for part in content)
    attribute = f' class="{kind}"' if kind else ""
    return Markup(f"<{name}{attribute}>{inner}</{name}>" + "\n" * (name not in ("td", "th", "code")))


def section(title: str, lead: str, *content: str) -> Markup:
    return tag("section", tag("h2", title), tag("p", lead, kind="lead") if lead else "", *content)


def bullets(lines: Sequence[str]) -> str:
    return tag("ul", *(tag("li", line) for line in lines)) if lines else ""


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> Markup:
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings))) if headings else ""
    return tag("table", head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows), kind=kind)


def blank_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout=ConstrainedLayoutEngine(wspace=0.05, hspace=0.05))


def picture(figure: Figure, description: str) -> Markup:
    """As pixels, whose size does not grow with the samples or the poles."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=DPI)
    encoded = base64.b64encode(stream.getvalue()).decode()
    return Markup(f'<img alt="{html.escape(description)}" src="data:image/png;base64,{encoded}">\n')


def document(title: str, *content: str) -> str:
    head = (
        '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width">\n<link rel="icon" href="data:,">\n'
        """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; """
        """style-src 'unsafe-inline'">\n"""
    )
    parts = tag("head", Markup(head), tag("title", title), tag("style", Markup(STYLE)))
    return f'<!DOCTYPE html>\n<html lang="en">\n{parts}{tag("body", tag("h1", title), *content)}</html>\n'
