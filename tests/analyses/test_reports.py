import base64
import dataclasses
import html
import io
import sys
from functools import cache

import lxml.html
import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.image import imread

import wordprint as wp
from wordprint import plots
from wordprint.analyses.common.base import Analysis, recorded
from wordprint.analyses.common.provenance import python_call
from wordprint.analyses.common.references import references
from wordprint.report import Figure, Word, Words, render_report

pytestmark = pytest.mark.filterwarnings("error::wordprint.WordprintWarning")
PICTURES = {
    "demo": 5,
    "cluster": 3,
    "change": 2,
    "no change": 1,
    "changes": 2,
    "mixture": 1,
    "segment": 1,
    "probabilities": 1,
    "scores": 1,
    "rolling": 1,
    "evaluate": 3,
    "verify": 1,
    "same author": 1,
    "explore": 6,
    "contrast": 3,
}


@cache
def page_of(analysis, command=None):
    report, _ = analysis._contents(command, with_text=True)
    return lxml.html.fromstring(render_report(report).encode("utf-8"))


def section(page, name):
    return " ".join(page.get_element_by_id(name).text_content().split())


def words(page):
    return {term.findtext("bdi"): term.getnext() for term in page.xpath("//dl[@class='words']/dt")}


@pytest.mark.parametrize("kind", PICTURES)
def test_every_kind_has_its_answer_pictures_warnings_and_methods(analysis_of, kind):
    analysis = analysis_of(kind)
    page = page_of(analysis)
    assert page.xpath("//body//p")[0].text == analysis.answer
    assert analysis.trust in section(page, "answer")
    assert analysis.methods in section(page, "methods")
    assert all(warning in section(page, "diagnostics") for warning in analysis.warnings)
    files = [image.get("src").split(",")[1] for image in page.iter("img")]
    assert len(files) == PICTURES[kind]
    assert all(imread(io.BytesIO(base64.b64decode(file))).std() > 0.05 for file in files)
    assert not plt.get_fignums()


@pytest.mark.parametrize("kind", PICTURES)
def test_nothing_is_fetched_or_run_and_names_stay_text(analysis_of, kind):
    page = page_of(analysis_of(kind))
    assert not page.xpath("//script | //link | //iframe")
    assert all(link.startswith(("data:image/png", "#")) for _, _, link, _ in page.iterlinks())
    assert kind == "demo" or kind == "evaluate" or "<img src=x>$&" in page.text_content()


@pytest.mark.parametrize("kind", PICTURES)
def test_an_analysis_draws_on_the_axes_that_it_is_given(analysis_of, kind):
    figure, ax = plt.subplots()
    try:
        assert analysis_of(kind).plot(ax) is ax
        assert ax.has_data()
        assert plt.get_fignums() == [figure.number]
    finally:
        plt.close("all")


def test_examples_come_from_the_side_that_uses_the_word(analysis_of):
    page = page_of(analysis_of("change"))
    for word, side, author in (("upon", "before", "Ann"), ("on", "after", "<img")):
        entry = words(page)[word]
        assert side in entry.getparent().getprevious().text
        assert entry.xpath(".//mark/text()") == [word, word]
        assert all(name.startswith(author) for name in entry.xpath(".//cite/bdi/text()"))
        assert float(entry.text.split()[0]) > 2
        assert "<script>" in entry.text_content()


def test_counts_have_words_but_no_examples(analysis_of):
    page = page_of(analysis_of("demo"))
    assert "on" in words(page)
    assert "Only counts were given" in section(page, "words")
    assert not page.xpath("//blockquote")


def test_the_demos_page_leads_with_the_default_method(analysis_of):
    page = page_of(analysis_of("demo"))
    anchors = [each.get("id") for each in page.iter("section")]
    assert anchors == ["pictures", "words", "table", "gill-swartz", "diagnostics", "methods"]
    assert section(page, "pictures").startswith("The default method's probability")
    assert "fed_49: for Madison over Hamilton" in section(page, "words")
    assert "too sure" in section(page, "gill-swartz")


def test_a_new_question_supplies_all_of_its_own_report(tmp_path):
    @dataclasses.dataclass(kw_only=True, eq=False, repr=False)
    class Longest(Analysis):
        title = "Which is longest?"
        answer = "The second."
        trust = "Wholly."
        methods = "Words were counted (Mendenhall 1887), not weighed (Burrows 2002)."
        lengths: pd.Series

        def tables(self):
            return {"lengths": self.lengths.to_frame("words")}

        def to_dict(self):
            return {"words": self.lengths.tolist()}

        def _figures(self):
            return [Figure(lambda ax: self.lengths.plot.bar(ax=ax), "Each text's length.")]

        def _evidence(self):
            return [Words("Surplus", [Word("upon", "twice", [])])]

        def _diagnostics(self):
            return [("Ties", "None.")]

        def _references(self):
            return ["Mendenhall, T. C. (1887).", *super()._references()]

    @recorded
    def longest(lengths, *, unit="words"):
        return Longest(lengths=pd.Series(lengths))

    longest([3, 5]).save(tmp_path)
    page = lxml.html.fromstring((tmp_path / "report.html").read_bytes())
    assert [image.get("alt") for image in page.iter("img")] == ["Each text's length."]
    assert words(page)["upon"].text.strip() == "twice"
    assert "TiesNone." in section(page, "diagnostics")
    assert [work.text.split(",")[0] for work in page.iter("li")] == ["Burrows", "Mendenhall"]
    assert page.findtext(".//code").endswith("wp.analyses.longest([3, 5])")
    assert (tmp_path / "lengths.csv").exists()


def test_the_table_claims_no_certainty(analysis_of):
    first = page_of(analysis_of("changes")).xpath("//*[@id='table']//tbody/tr[1]/td/text()")
    assert first[1:] == ["> 0.999", "> 0.999"]


def test_a_command_is_quoted_as_given(analysis_of):
    command = "wordprint attribute 'a <b>' caf\udce9 --seed 1"
    page = page_of(analysis_of("scores"), command)
    assert page.findtext(".//code") == "wordprint attribute 'a <b>' caf\\udce9 --seed 1"
    assert "Python objects" not in section(page, "methods")


@pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
def test_the_python_call_repeats_the_run(analysis_of):
    analysis = analysis_of("cluster")
    page, names = page_of(analysis), {"source": analysis.corpora[0]}
    exec(page.findtext(".//code"), names)
    assert names["analysis"].to_dict() == analysis.to_dict()
    assert "supply again: source." in section(page, "methods")


def test_paths_are_written_out_and_defaults_are_not():
    settings = {"source": "it's\\here", "top": None, "likelihood": "gaussian"}
    call = python_call(wp.analyses.mixture, settings)
    assert call.endswith('wp.analyses.mixture("it\'s\\\\here")')


def test_only_the_works_that_are_cited_are_listed(analysis_of):
    def authors(methods):
        return [work.split(",")[0] for work in references(methods)]

    assert authors(analysis_of("demo").methods) == ["Gill"]
    assert authors(analysis_of("mixture").methods) == ["Chib", "Girón"]
    assert authors("by Bayesian melding (Swartz 2011)") == ["Poole", "Swartz"]


def test_a_picture_that_fails_loses_nothing_else(analysis_of, tmp_path):
    broken = dataclasses.replace(analysis_of("cluster"))
    broken.coclustering = broken.coclustering * 2
    with pytest.warns(wp.WordprintWarning, match="could not be drawn"):
        broken.save(tmp_path)
    page = lxml.html.fromstring((tmp_path / "report.html").read_bytes())
    assert "could not be drawn (InputError" in section(page, "pictures")
    assert len(page.xpath("//img")) == 2
    assert (tmp_path / "fit.nc").exists()


def test_a_report_is_made_even_if_matplotlib_is_broken(analysis_of, monkeypatch):
    monkeypatch.setitem(sys.modules, f"{plots.__name__}.canvas", None)
    with pytest.warns(wp.WordprintWarning, match="could not be drawn"):
        assert analysis_of("demo").answer in html.unescape(
            render_report(analysis_of("demo")._contents(None, with_text=True)[0])
        )


def test_a_fit_is_not_an_analysis(analysis_of):
    with pytest.raises(wp.InputError, match=r"Call a function of wordprint\.analyses"):
        render_report(analysis_of("demo").result)
