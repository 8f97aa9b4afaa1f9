"""Sections of text, tables and figures in; one HTML page out, to send to a colleague."""

from wordprint.report.figures import Figure as Figure
from wordprint.report.page import Report as Report, render_report as render_report
from wordprint.report.sections import (
    Block as Block,
    Caution as Caution,
    Code as Code,
    Facts as Facts,
    Figures as Figures,
    Paragraph as Paragraph,
    Part as Part,
    References as References,
    Run as Run,
    Section as Section,
    Shaded as Shaded,
    Subheading as Subheading,
    Table as Table,
    Word as Word,
    Words as Words,
)
