"""An analysis as one HTML page that can be sent to a colleague."""

from wordprint.report.page import render_report

__all__ = ["render_report"]
