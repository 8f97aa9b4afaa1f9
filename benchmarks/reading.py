"""Each format at a usual size and at ten times that; and what folding does for `cluster`.

``python -m benchmarks.reading`` prints the second.
"""

import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import wordprint as wp
from benchmarks.harness import Comparison, corpora, measure

_SIZES = (100_000, 1_000_000)
_SENTENCE = 20
_ODT = "application/vnd.oasis.opendocument.text"
# What surrounds the whole text, what surrounds a sentence, and how a word is written.
_FORMATS = {
    "conllu": ("{}", "{}\n", "{n}\t{word}\t{word}\tNOUN\t_\t_\t0\tdep\t_\t_\n"),
    "vrt": ("<doc>\n{}</doc>", "<s>\n{}</s>\n", "{word}\tNN\t{word}\n"),
    "tagged": ("{}", "{}\n", "{word}_NN "),
    "tei": ("<TEI><text>{}</text></TEI>", "<s>{}</s>", '<w lemma="{word}" pos="NN">{word}</w>'),
    "osis": ("<osis>{}</osis>", "<verse>{}</verse>", "{word} "),
    "jsonl": ("{}", '{{"text": "{}"}}\n', "{word} "),
    "rtf": ("{{\\rtf1 {}}}", "{}\\par\n", "{{\\i {word}}} "),
    "alto": (
        "<alto><Page>{}</Page></alto>",
        "<TextLine>{}</TextLine>",
        '<String CONTENT="{word}"/>',
    ),
    "srt": ("{}", "1\n00:00:01,000 --> 00:00:02,000\n{}\n\n", "{word} "),
    "mbox": ("{}", "From a 1 09:15\nFrom: a@example.org\n\n{}\n\n", "{word} "),
    "tex": ("\\begin{{document}}{}\\end{{document}}", "\\emph{{{}}}\n\n", "{word} "),
    "odt": ("<a><body><text>{}</text></body></a>", "<p>{}</p>", "<span>{word}</span> "),
}


def _write(path: Path, size: int) -> None:
    whole, sentence, token = _FORMATS[path.suffix[1:]]
    rng = np.random.default_rng(0)
    words = np.array(["".join(letters) for letters in rng.choice(list("abcdefgh"), (5000, 5))])
    sentences = (
        sentence.format("".join(token.format(n=n, word=word) for n, word in enumerate(row, 1)))
        for row in rng.choice(words, (size // _SENTENCE, _SENTENCE))
    )
    text = whole.format("".join(sentences))
    if path.suffix == ".odt":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("mimetype", _ODT)
            archive.writestr("content.xml", text)
    else:
        path.write_text(text)


def _read(path: Path) -> Callable[[], int]:
    wp.count(["Builds the table of letters."])
    return lambda: int(wp.count(path, jobs=1).lengths.sum())


def run() -> Iterator[Comparison]:
    """Read and count one file of each format, at two sizes."""
    with tempfile.TemporaryDirectory() as folder:
        for suffix in _FORMATS:
            for size in _SIZES:
                _write(path := Path(folder, f"text.{suffix}"), size)
                ours = measure(_read, path, repeats=0)
                yield Comparison(f".{suffix}, {size:,} words", ours, note=f"counted {ours.value:,}")


def main() -> None:
    """Cluster the early modern plays as they were printed, and with their spelling folded."""
    from sklearn.metrics import adjusted_rand_score

    warnings.simplefilter("ignore")
    plays = wp.read_corpus(corpora() / "english_plays")
    pairs = np.triu_indices(len(plays), 1)
    same = np.equal.outer(np.array(plays.authors), np.array(plays.authors))[pairs]
    print("| fold | ARI | Brier | groups |\n|---|---|---|---|")
    for fold in (None, "uv+ij", "early-modern"):
        answer = wp.analyses.cluster(plays, fold=fold, random_seed=1, jobs=1)
        found: dict[str, Any] = answer.to_dict()
        ari = adjusted_rand_score(plays.authors, found["labels"])
        brier = np.mean((np.array(found["coclustering"])[pairs] - same) ** 2)
        print(f"| {fold or 'none'} | {ari:.2f} | {brier:.3f} | {len(set(found['labels']))} |")


if __name__ == "__main__":
    main()
