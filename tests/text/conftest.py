import io
import warnings
import zipfile

import pytest

from wordprint.errors import InputWarning


@pytest.fixture(autouse=True)
def _unexpected_warnings_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture
def tiny_texts_allowed(monkeypatch):
    monkeypatch.setattr("wordprint.text.read.quality.FEW_WORDS", 1)


@pytest.fixture
def write(tmp_path):
    """Write text, bytes, a dict (as a zip) or a list of rows (as a workbook) to a file."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
                for member, data in content.items():
                    archive.writestr(member, data)
            content = packed.getvalue()
        if isinstance(content, list):
            import openpyxl

            book = openpyxl.Workbook()
            for row in content:
                book.active.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
