"""Verification problems in PAN's layout, by the invented authors."""

from tests.support.authors import write


def write_problems(folder, authors, prefix="P", retell=str):
    """Write a problem for each author, every other one with a stranger's unknown text."""
    lines = []
    for number, author in enumerate(authors):
        is_same = number % 2 == 0
        known = write([author], 2, seed=author + 1000).texts
        unknown = write([author if is_same else author + 500], 1, seed=author + 77).texts
        (own := folder / f"{prefix}{number + 1}").mkdir(parents=True)
        for name, text in zip(("known01", "known02", "unknown"), known + unknown, strict=True):
            (own / f"{name}.txt").write_text(retell(text), "utf-8")
        lines.append(f"{own.name} {'NY'[is_same]}\n")
    (folder / "truth.txt").write_text("".join(lines))
    return folder


def in_greek(text):
    """Turn the invented language into another, which shares no word with it."""
    return text.translate(str.maketrans("bdgklmaeiounrst", "βδγκλμαειουνρστ"))
