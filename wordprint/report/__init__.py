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
    References,
    Section,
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
    "References",
    "Report",
    "Section",
    "Subheading",
    "Table",
    "Word",
    "Words",
    "render_report",
]
