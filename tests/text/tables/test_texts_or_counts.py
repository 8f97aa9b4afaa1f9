import numpy as np
import pandas as pd
import pytest

from wordprint.text import Corpus, Counts, read_input

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")


def test_read_input_tells_counts_from_texts(write):
    for source in (
        write("a.csv", "id,text,author,content\na,1,2,3\nb,4,5,6\n"),
        write("b.txt", "text\tthe\tof\tto\na\t1\t2\t3\nb\t4\t5\t6\n"),
        np.array([[1, 2, 3], [4, 5, 6]]),
        pd.DataFrame({"text": [1, 4], "b": [2, 5], "c": [3, 6]}),
    ):
        counts = read_input(source)
        assert isinstance(counts, Counts)
        assert counts.dense().tolist() == [[1, 2, 3], [4, 5, 6]]
        assert read_input(counts) is counts
    assert isinstance(read_input(write("c.txt", "1 In the start, it was\n2 And then it")), Corpus)
    assert read_input(np.eye(2), metadata={"0": "A", "1": "B"}).authors == ("A", "B")
