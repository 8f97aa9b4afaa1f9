import subprocess
import sys

import lxml.html
import pandas as pd
import pytest

from wordprint import WordprintWarning, report

MARKUP = "<script>x</script>"


def page_of(*blocks, n_warnings=0):
    sections = [report.Section("only", MARKUP, blocks)]
    contents = report.Report("Who?", "Ann.", "Not far.", sections, n_warnings)
    return lxml.html.fromstring(report.render_report(contents).encode("utf-8"))


def test_blocks_keep_their_order_and_their_text_is_not_markup():
    page = page_of(
        report.Code(MARKUP),
        report.Paragraph(MARKUP),
        report.Subheading(MARKUP),
        report.Caution(MARKUP),
        report.Facts([("name", MARKUP)]),
        report.References([MARKUP]),
        report.Table("t", pd.DataFrame({"column": [MARKUP]}), 5),
        report.Words(MARKUP, [report.Word("upon", MARKUP, [])]),
    )
    parts = list(page.get_element_by_id("only"))
    assert " ".join(part.tag for part in parts) == "h2 pre p h3 p dl ul details h3 dl"
    assert all(MARKUP in part.text_content() for part in parts)
    assert not page.xpath("//script")


def test_a_long_table_is_cut_and_folded():
    page = page_of(report.Table("long", pd.DataFrame({"n": range(1500)}), 30))
    assert len(page.xpath("//tbody/tr")) == 30
    assert page.findtext(".//summary").strip() == "The first 30 of the 1,500 rows of long.csv"
    assert page.find(".//details").get("open") is None


def test_the_opening_counts_the_warnings():
    assert page_of().xpath("//header//a") == []
    assert page_of(n_warnings=2).findtext(".//header//a") == "2 warnings"


def test_figures_that_cannot_be_prepared_leave_a_note():
    with pytest.warns(WordprintWarning, match="ZeroDivisionError"):
        page = page_of(report.Figures(lambda: 1 / 0), report.Paragraph("Still here."))
    note, rest = page.xpath("//section/p/text()")
    assert "could not be drawn" in note
    assert rest == "Still here."


def test_plots_and_report_load_no_analysis():
    script = (
        "import sys, wordprint.plots, wordprint.report; print('wordprint.analyses' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
