import numpy as np
from scipy import sparse

from wordprint.attribution.excerpts import Sample, excerpts


def sample(texts, lengths):
    """Put each row's words in the column of its text, so that a sum shows where it came from."""
    texts, lengths = np.array(texts), np.array(lengths, float)
    return Sample(sparse.csr_array(np.eye(3)[texts] * lengths[:, None]), texts + 7, texts, lengths)


def test_passages_come_in_the_order_asked_from_blocks_and_snippets_alike():
    blocks, snippets = sample([0, 0, 0, 1, 2, 2], [1000] * 6), sample([2, 0], [50, 60])
    texts, wanted = np.array([2, 0, 0, 1, 2]), np.array([50.0, 2000, 50, 50, 9000])
    passages = excerpts(blocks, snippets, texts, wanted, np.random.default_rng(0))
    assert passages.lengths.tolist() == [50, 2000, 60, 1000, 2000]
    assert passages.labels.tolist() == [9, 7, 7, 8, 9]
    assert (passages.table.toarray() == np.eye(3)[texts] * passages.lengths[:, None]).all()
