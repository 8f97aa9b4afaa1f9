"""The app, driven as its own script drives it, or started as a user starts it."""

import io
import subprocess
import sys
import time
from contextlib import contextmanager

import lxml.html

from tests.support.authors import write
from wordprint.app.server import make_app
from wordprint.app.studies import Shelf

ORIGIN = "http://127.0.0.1:8000"
SCRIPT = {"Accept": "application/json"}


def case():
    """Return files by three candidates, and a letter by the second."""
    known = write(range(3), 3, 600)
    files = {f"{name}.txt": text for name, text in zip(known.ids, known.texts, strict=True)}
    return files | {"letter.txt": write([1], 1, 600, seed=1).texts[0]}


def in_folder(files, folder):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    return folder


def part(name, data):
    return io.BytesIO(data.encode() if isinstance(data, str) else data), name


class Tab:
    def __init__(self, folder):
        self.client = make_app(Shelf(folder), "token", 8000).test_client()

    def get(self, address, **headers):
        return self.client.get(address, base_url=ORIGIN, headers=headers)

    def page(self, address):
        return lxml.html.fromstring(self.get(address).text)

    def post(self, address, **data):
        return self.client.post(address, base_url=ORIGIN, data=data, headers=SCRIPT).json

    def study(self, question, files):
        address = self.post("/token/studies", question=question)["go"]
        self.add(address, files)
        return address

    def add(self, study, files):
        return self.post(f"{study}/texts", files=[part(*each) for each in files.items()])

    def rows(self, study):
        """Return each file's id, author, use and what was read, as the table shows them."""
        found = {}
        for row in self.page(study).xpath("//tr[@data-text]"):
            values = {
                field.get("data-what"): field.value for field in row.xpath(".//input|.//select")
            }
            read = " ".join(row.find_class("read")[0].text_content().split())
            found[values["path"]] = values | {"id": row.get("data-text"), "read": read}
        return found

    def label(self, study, path, what, value=""):
        text = self.rows(study)[path]["id"]
        return self.post(f"{study}/labels", text=text, what=what, value=value)

    def ended(self, run):
        while (status := self.get(run, **SCRIPT).json)["state"] == "running":
            time.sleep(0.1)
        return status


@contextmanager
def serving(folder, *options):
    """Yield the address that the command prints."""
    command = [sys.executable, "-m", "wordprint", "app", "--no-browser", "--folder", folder]
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, text=True) as app:
        try:
            yield app.stdout.readline().strip()
        finally:
            app.kill()
