"""The questions in plain words, and the part that a text can play in each."""

from typing import NamedTuple

from wordprint.analyses.options import authorship, questions
from wordprint.analyses.options.shared import FitOptions

KNOWN, DISPUTED, OTHER, UNUSED = ROLES = ("known", "disputed", "other", "unused")


class Input(NamedTuple):
    """An argument of a question, and the texts that fill it."""

    argument: str
    roles: dict[str, str]  # What the page calls each.
    folder: str
    is_required: bool = True
    is_positional: bool = True


class Question(NamedTuple):
    """A function of `wordprint.analyses`, as the pages put it."""

    title: str
    needs: str
    options: type
    inputs: tuple[Input, ...] = ()
    unfolded: tuple[str, ...] = ()  # The options that are always in view.

    @property
    def roles(self) -> dict[str, str]:
        """What each role that it uses is called."""
        used = {role: label for each in self.inputs for role, label in each.roles.items()}
        return used | {UNUSED: "Left out"}


_KNOWN = Input("known", {KNOWN: "Known"}, "known")
_UNKNOWN = Input("unknown", {DISPUTED: "Disputed"}, "disputed")
_TEXTS = Input("source", {KNOWN: "Known", DISPUTED: "Disputed"}, "texts")
_OTHERS = Input("background", {OTHER: "Other writer"}, "others", False, is_positional=False)
_ONE_WORK = "One long text, or its parts as files whose names are in order."
_CUTTING = ("block", "split")

EXAMPLE = "demo"
QUESTIONS = {
    "attribute": Question(
        "Who wrote this?",
        "The disputed text, and several texts by each candidate.",
        questions.AttributeOptions,
        (_KNOWN, _UNKNOWN),
    ),
    "verify": Question(
        "Did she write it?",
        "The disputed text, and texts by the one candidate.",
        questions.VerifyOptions,
        (_KNOWN, _UNKNOWN._replace(is_required=False), _OTHERS),
        ("each",),
    ),
    "segment": Question(
        "Who wrote which part?",
        "The work, whole or in parts, marked as disputed; and any known texts by its writers.",
        authorship.SegmentOptions,
        (
            _UNKNOWN._replace(argument="source"),
            _KNOWN._replace(is_required=False, is_positional=False),
            _OTHERS,
        ),
        ("hands", *_CUTTING),
    ),
    "cluster": Question(
        "How many authors?",
        "Texts of some thousands of words each. Their authors need not be known.",
        authorship.ClusterOptions,
        (_TEXTS, _OTHERS),
    ),
    "explore": Question(
        "What does the collection look like?",
        "Any texts, to be drawn as trees, maps and a network.",
        questions.ExploreOptions,
        (_TEXTS,),
    ),
    "contrast": Question(
        "What marks two groups off?",
        "Two groups of texts, such as tragedies and comedies.",
        questions.ContrastOptions,
        (
            Input("a", {KNOWN: "Group A"}, "A"),
            Input("b", {DISPUTED: "Group B"}, "B"),
            Input("third", {OTHER: "Only plotted"}, "C", False, is_positional=False),
        ),
    ),
    "changepoint": Question(
        "Where does one hand stop?",
        _ONE_WORK,
        authorship.ChangepointOptions,
        (_TEXTS, _OTHERS),
        _CUTTING,
    ),
    "mixture": Question(
        "One writer, or two?", _ONE_WORK, authorship.MixtureOptions, (_TEXTS, _OTHERS), _CUTTING
    ),
    "evaluate": Question(
        "How often is attribution right?",
        "Several texts by each of some known authors.",
        questions.EvaluateOptions,
        (_KNOWN,),
    ),
    EXAMPLE: Question(
        "Who wrote the disputed Federalist papers?",
        "An example, from counts that come with wordprint.",
        FitOptions,
    ),
}
