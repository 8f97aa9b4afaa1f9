"""A reader of Newick, written from its grammar."""

import re
from typing import NamedTuple

TOKEN = re.compile(r"'(?:[^']|'')*'|[(),:;]|[^\s()\[\]',:;]+")


class Node(NamedTuple):
    label: str
    length: float | None
    children: list

    def leaves(self):
        return [name for c in self.children for name in c.leaves()] or [self.label]

    def forks(self):
        return [self, *(f for c in self.children for f in c.forks())] if self.children else []

    def height(self):
        return self.children[0].length + self.children[0].height() if self.children else 0.0


def read_newick(text):
    tokens = TOKEN.findall(text)
    assert "".join(tokens) == text.rstrip("\n")
    tokens.reverse()

    def node():
        children = []
        if tokens[-1] == "(":
            while tokens.pop() != ")":
                children.append(node())
        label = "" if tokens[-1] in ("(", ")", ",", ":", ";") else tokens.pop()
        label = label[1:-1].replace("''", "'") if label[:1] == "'" else label.replace("_", " ")
        length = None
        if tokens[-1] == ":":
            tokens.pop()
            length = float(tokens.pop())
        return Node(label, length, children)

    root = node()
    assert tokens == [";"]
    return root


def supports(text):
    return {frozenset(fork.leaves()): float(fork.label) for fork in read_newick(text).forks()}
