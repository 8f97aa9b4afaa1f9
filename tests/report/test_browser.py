"""The report as a browser shows it."""

import json
import os
import subprocess

import lxml.html
import pytest

from tests.support.browser import BROWSER, QUIET, needs_browser
from wordprint.report import Part, Report, Run, Section, Shaded, render_report

MARKUP = "</div><script>document.title = 'ran'</script><img src='missing.png'> & more"
FLAGS = f"--headless {QUIET} --allow-file-access-from-files --window-size=900,700"
# The report allows no script, so it is measured from a page around it.
PROBE = """<iframe src="report.html" width="400" height="600"></iframe><pre id="found"></pre>
<script>
onload = () => {
  const page = frames[0].document, box = page.querySelector(".pages");
  const links = page.querySelectorAll("nav a");
  links[150].click();
  const target = page.querySelector(":target"), top = target.getBoundingClientRect().top;
  found.textContent = JSON.stringify({
    title: page.title, elements: page.querySelectorAll("script, img").length,
    first: box.firstElementChild.textContent, target: target.firstElementChild.textContent,
    shown: top > -5 && top < 600, colour: frames[0].getComputedStyle(target).backgroundColor,
    overflows: page.documentElement.scrollWidth > 400,
    ribbon: [...links].reduce((sum, link) => sum + link.getBoundingClientRect().width, 0),
  });
};
</script>"""


@pytest.mark.slow
@needs_browser
def test_a_novel_stays_text_fits_a_phone_and_is_reached_by_its_ribbon(tmp_path):
    texts = [MARKUP, *["so it goes on " * 250] * 200]
    parts = [Part(f"ch{at}", "#0072b2", "#0072b2", [Run(text)]) for at, text in enumerate(texts)]
    section = Section("text", "The text", [Shaded([(MARKUP, "#0072b2")], parts)])
    page = render_report(Report("Who?", "Ann.", "Not far.", [section]))
    (tmp_path / "report.html").write_text(page, "utf-8")
    (probe := tmp_path / "probe.html").write_text(PROBE)
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags = [*FLAGS.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    shown = subprocess.run([BROWSER, *flags, probe.as_uri()], capture_output=True, timeout=120)
    found = json.loads(lxml.html.fromstring(shown.stdout.decode()).get_element_by_id("found").text)
    assert 300 < found.pop("ribbon") < 400
    assert found == {
        "title": "Who? · wordprint",
        "elements": 0,
        "first": f"ch0{MARKUP}",
        "target": "ch150",
        "shown": True,
        "colour": "rgb(0, 114, 178)",
        "overflows": False,
    }
