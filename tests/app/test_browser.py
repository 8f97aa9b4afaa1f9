"""The main paths through the app, in Chromium."""

import zipfile

import pytest

from tests.support.app import case, in_folder, serving
from tests.support.browser import BROWSER, QUIET, needs_browser

playwright = pytest.importorskip("playwright.sync_api", reason="install the extra dev")
expect = playwright.expect
pytestmark = [pytest.mark.slow, needs_browser]
PATIENCE = 300_000  # Milliseconds: a first run compiles.
UNNAMED = """[...document.querySelectorAll('input:not([type=hidden]), select, textarea, progress')]
  .filter((each) => !each.labels.length && !each.ariaLabel).length"""
DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  document.dispatchEvent(new DragEvent('drop', {dataTransfer}));
}"""


@pytest.fixture
def page():
    expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=QUIET.split())
        page = browser.new_context(permissions=["clipboard-read", "clipboard-write"]).new_page()
        faults, asked = [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: asked.append(request.url))
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
        browser.close()
    assert faults == []
    assert all(url.startswith(("http://127.0.0.1:", "data:")) for url in asked)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def assert_usable_when_narrow(page):
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert page.evaluate(UNNAMED) == 0
    page.set_viewport_size({"width": 1280, "height": 800})


def test_from_a_folder_to_a_report_and_back_after_a_restart(page, tmp_path):
    texts = in_folder(case() | {"Elm_Bad.docx": "PK\3\4"}, tmp_path / "texts")
    with serving(tmp_path / "kept") as address:
        page.goto(address)
        assert_usable_when_narrow(page)
        page.get_by_role("button", name="Who wrote this?").press("Enter")
        page.get_by_label("Choose a folder").set_input_files(texts)
        expect(page.locator("tr", has_text="Not read")).to_contain_text("is damaged")
        for at in range(2):
            page.get_by_label(f"Tick texts/A1_s0t{at}.txt").press("Space")
        page.get_by_label("Author of the ticked texts").fill("<b>Ann</b>")
        press(page, "Set author")
        expect(page.get_by_label("Author of texts/A1_s0t0.txt")).to_have_value("<b>Ann</b>")
        page.get_by_text("Further options").press("Enter")
        assert_usable_when_narrow(page)
        page.get_by_label("Top", exact=True).fill("many")
        press(page, "Run")
        expect(page.get_by_role("status")).to_contain_text("Top must be a whole number")
        page.get_by_label("Top", exact=True).fill("")
        page.get_by_label("Author of texts/A1_s0t2.txt").fill("<b>Ann</b>")
        press(page, "Run")
        report = page.frame_locator("iframe")
        expect(report.locator(".answer")).to_contain_text("<b>Ann</b>")
        assert_usable_when_narrow(page)
        press(page, "Run controls")
        expect(report.locator("#controls")).to_be_visible()
        press(page, "Copy the command")
        expect(page.get_by_role("status")).to_have_text("Copied.")
        assert "--controls" in page.evaluate("navigator.clipboard.readText()")
        with page.expect_download() as download:
            page.get_by_role("link", name="Download everything").press("Enter")
        packed = zipfile.ZipFile(download.value.path())
        assert "result/controls.csv" in packed.namelist()
        assert packed.read("known/metadata.csv").count(b"Ann") == 3
    with serving(tmp_path / "kept") as address:
        page.goto(address)
        page.get_by_role("link", name="Who wrote this?").click()
        page.get_by_role("link", name="With controls").click()
        expect(report.locator("#controls")).to_be_visible()
        press(page, "Delete this run")
        expect(page.locator(".list li")).to_have_count(1)


def test_the_example_is_cancelled_and_run_again(page, tmp_path):
    with serving(tmp_path) as address:
        page.goto(address)
        press(page, "Run an example")
        press(page, "Cancel")
        expect(page.get_by_role("alert")).to_have_text("You cancelled this run.")
        press(page, "Run again")
        expect(page.frame_locator("iframe").locator(".answer")).to_contain_text("Madison")


def test_five_hundred_files_are_dropped_and_removed(page, tmp_path):
    text = case()["letter.txt"]
    with serving(tmp_path) as address:
        page.goto(address)
        page.get_by_role("button", name="How many authors?").click()
        page.wait_for_url("**/studies/*")
        page.evaluate(DROP, {f"A{at % 20}_{at}.txt": text for at in range(500)})
        expect(page.locator("tbody tr")).to_have_count(500)
        page.get_by_label("Tick every text").check()
        page.get_by_label("Tick A0_0.txt").uncheck()
        press(page, "Remove ticked")
        expect(page.locator("tbody tr")).to_have_count(1)
