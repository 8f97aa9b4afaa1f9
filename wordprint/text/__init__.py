"""From files to a `Corpus` of texts, and from that to a table of `Counts`."""

from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts, CountsLike, as_counts
from wordprint.text.features.concordance import concordance
from wordprint.text.features.counting import count
from wordprint.text.read.quality import report_overlap
from wordprint.text.read.sheets import read_table, write_table
from wordprint.text.read.sources import Source, read_corpus, read_input
from wordprint.text.tables.count_tables import read_counts, read_frequencies
from wordprint.text.tables.word_lists import read_words
from wordprint.text.vocabulary import Vocabulary

__all__ = [
    "Corpus",
    "Counts",
    "CountsLike",
    "Source",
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
