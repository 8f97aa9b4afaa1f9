"""Sections of text, tables and figures in; one HTML page out, to send to a colleague."""

from wordprint.report.figures import Figure
from wordprint.report.page import Report, render_report
from wordprint.report.sections import (
    Block,
    Caution,
    Code,
    Facts,
    Figures,
    Paragraph,
    Part,
    References,
    Run,
    Section,
    Shaded,
    Subheading,
    Table,
    Word,
    Words,
)

__all__ = [
    "Block",
    "Caution",
    "Code",
    "Facts",
    "Figure",
    "Figures",
    "Paragraph",
    "Part",
    "References",
    "Report",
    "Run",
    "Section",
    "Shaded",
    "Subheading",
    "Table",
    "Word",
    "Words",
    "render_report",
]
