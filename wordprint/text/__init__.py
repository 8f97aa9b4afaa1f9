"""From files to a `Corpus` of texts, and from that to a table of `Counts`."""

from wordprint.text.context import concordance
from wordprint.text.corpus import Corpus
from wordprint.text.count_tables import read_counts, read_frequencies
from wordprint.text.counting import count
from wordprint.text.counts import Counts, as_counts
from wordprint.text.quality import report_overlap
from wordprint.text.reading import read_corpus, read_input
from wordprint.text.tables import read_table, write_table
from wordprint.text.vocabulary import Vocabulary
from wordprint.text.word_lists import read_words

__all__ = [
    "Corpus",
    "Counts",
    "Vocabulary",
    "as_counts",
    "concordance",
    "count",
    "read_corpus",
    "read_counts",
    "read_frequencies",
    "read_input",
    "read_table",
    "read_words",
    "report_overlap",
    "write_table",
]
