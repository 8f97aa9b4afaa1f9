import warnings

import pytest

from wordprint.errors import InputWarning
from wordprint.text import read_corpus
from wordprint.text.read.cleaning.gutenberg import strip_gutenberg

FIRST = "The ferry left before the bell had stopped.\n\n"
SECOND = "Note: a boy was mending a net on the far bank.\n\n"
BOOK = FIRST + SECOND
START = "*** START OF THIS PROJECT GUTENBERG EBOOK THE FERRY, WITH A\nLONG TITLE ***\n\n"
END = "End of Project Gutenberg's Ferry\n\n*** END OF THIS PROJECT GUTENBERG EBOOK ***\nlicence\n"
HEADER = "The Project Gutenberg Etext of The Ferry\n\nPlease keep this.\n\nTitle: The Ferry\n\n"
TERMS = """***START**THE SMALL PRINT!**FOR PUBLIC DOMAIN ETEXTS**START***
No warranty comes with this file.
*END THE SMALL PRINT! FOR PUBLIC DOMAIN ETEXTS*Ver.10/04/01*END*\n\n"""
NOTICE = "<<THIS VERSION IS UNDER COPYRIGHT AND IS OFFERED BY PROJECT\nGUTENBERG.>>\n\n"
NOTES = """E-text prepared by volunteers\n\n\n\nNote: Project Gutenberg also has an HTML version.
      See 0-h.htm\n\n      Images of the pages are at\n      https://example.org/ferry\n\n"""
FILES = {
    "markers": HEADER + START + "Produced by volunteers\n\n" + BOOK + END,
    "other versions": START + NOTES + BOOK + END,
    "repeated notice": START + NOTICE + FIRST + NOTICE + SECOND + NOTICE + END,
    "notice alone": FIRST + NOTICE + SECOND,
    "small print first": HEADER + TERMS + BOOK + END,
    "small print first, no end": HEADER + TERMS + BOOK,
    "small print last": HEADER + BOOK + "End of this Project Gutenberg Etext\n\n" + TERMS,
    "small print last, no end": HEADER + BOOK + TERMS,
    "small print last, then more": HEADER + BOOK + END + TERMS + "Write to us.",
    "small print after markers": START + BOOK + END + TERMS + "Write to us.",
    "small print before markers": HEADER + TERMS + "Release date\n\n" + START + BOOK + END,
    "two volumes": START + FIRST + "End of Project Gutenberg's first\nvolume\n\n" + SECOND + END,
    "two books": HEADER + START + FIRST + END + HEADER + START + SECOND + END,
    "two old books": HEADER + TERMS + FIRST + END + HEADER + TERMS + SECOND + END,
    "a paragraph on each line": (START + NOTICE + BOOK + END).replace("\n\n", "\n"),
}


@pytest.mark.parametrize("name", FILES)
def test_only_the_book_is_left(name):
    assert strip_gutenberg(FILES[name]).split() == BOOK.split()


def test_an_essay_on_the_subject_is_left_alone():
    essay = "Gutenberg printed Bibles.\n\nProject Gutenberg is named <<after him>>."
    assert strip_gutenberg(essay) == essay


def test_losing_most_of_a_file_is_reported():
    with pytest.warns(InputWarning, match=r"Most of the text.*short \(\d\d%\)\.") as caught:
        read_corpus({"short": FILES["markers"], "long": START + BOOK * 9 + END})
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        read_corpus([START + BOOK * 9 + END])
