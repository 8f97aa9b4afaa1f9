from .corpus import Corpus as Corpus
from .counts import Counts as Counts, CountsLike as CountsLike, as_counts as as_counts
from .export import write_table as write_table
from .features.concordance import concordance as concordance
from .features.counting import count as count
from .read.quality import report_overlap as report_overlap
from .read.sheets import read_table as read_table
from .read.sources import Source as Source, read_corpus as read_corpus
from .tables.count_tables import read_counts as read_counts, read_frequencies as read_frequencies
from .tables.metadata import read_metadata as read_metadata
from .tables.overview import overview as overview
from .tables.texts_or_counts import read_input as read_input
from .tables.word_lists import read_words as read_words
from .vocabulary import Vocabulary as Vocabulary
