"""Tables as CSV, Markdown and LaTeX, with every cell kept as text."""

from __future__ import annotations

import re

from top.formats.export import csv_text
from top.formats.text import printable
from top.report.summary import Table

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {mark: "\\" + mark for mark in "&%$#_{}"}


def csv(table: Table) -> str:
    rows = [[name] + ["" if cell == "-" else cell for cell in cells] for name, *cells in table.rows]
    figures = {k for k, heading in enumerate(table.headings) if heading in table.numeric}
    return csv_text([table.headings, *rows], figures)


def markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        escaped = (re.sub(r"([\\`*_\[\]|$~])", r"\\\1", printable(cell)) for cell in cells)
        return (
            "| "
            + " | ".join(c.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;") for c in escaped)
            + " |"
        )

    rule = "|" + "|".join("---:" if heading in table.numeric else "---" for heading in table.headings) + "|"
    return "\n".join([f"## {table.title}", "", line(table.headings), rule, *map(line, table.rows), ""])


def latex(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(printable(cell).translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"

    columns = "".join("r" if heading in table.numeric else "l" for heading in table.headings)
    head = [
        r"% needs \usepackage{longtable}",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{table.title}}} \\",
    ]
    body = [r"\hline", line(table.headings), r"\hline", r"\endhead", *map(line, table.rows), r"\hline"]
    return "\n".join([*head, *body, r"\end{longtable}", ""])
