"""One declaration of an option reaches the function, its docstring and the command."""

import inspect
import typing
from typing import Annotated, TypedDict, Unpack

import pytest
import typer
from typer.testing import CliRunner

import wordprint as wp
from tests.support.commands import run
from wordprint.cli.commands import app
from wordprint.cli.options import with_parameters
from wordprint.option import Option, declared, takes_options

QUESTIONS = sorted(set(wp.analyses.__all__) - {"meld_beliefs"})


class Greeting(TypedDict, total=False):
    n_times: Annotated[int, Option("How often to greet.", "N", int, 2)]
    loud: Annotated[bool, Option("Shout, whatever `n_times` is.")]


@takes_options()
def greet(name: str, **options: Unpack[Greeting]) -> dict:
    """Greet someone.

    Parameters
    ----------
    name : str

    Returns
    -------
    dict
    """
    return options


def test_the_function_gets_every_option_and_refuses_others():
    assert greet("Ann") == {"n_times": 2, "loud": False}
    assert greet("Ann", n_times=0) == {"n_times": 0, "loud": False}
    assert inspect.signature(greet).parameters["n_times"].default == 2
    assert "name : str\nn_times : int, default 2\n    How often to greet.\n" in greet.__doc__
    with pytest.raises(TypeError, match="times"):
        greet("Ann", times=3)


def test_the_command_passes_on_only_what_was_given():
    calls = []
    toy = typer.Typer()
    toy.command()(with_parameters(lambda context, **given: calls.append(given), {}, Greeting))
    for words in ([], ["--n-times", "0", "--loud"]):
        assert CliRunner().invoke(toy, words).exit_code == 0
    assert calls == [{}, {"n_times": 0, "loud": True}]
    helps = [each.help for each in typer.main.get_command(toy).params[:2]]
    assert helps == ["How often to greet. By default 2.", "Shout, whatever --n-times is."]


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_and_its_command_have_the_declared_options(name):
    question = getattr(wp.analyses, name)
    (kind,) = typing.get_args(typing.get_type_hints(question)["options"])
    for keyword in declared(kind):
        assert f"\n{keyword} : " in question.__doc__
    if command := typer.main.get_command(app).commands.get(name):
        shown = {each.name for each in command.params if not getattr(each, "hidden", False)}
        assert shown - {"scheduler", "json", "out", "no_text"} == set(
            inspect.signature(question).parameters
        )


def test_a_missing_input_is_named():
    assert "TEXT" in run("segment", status=2).stderr


def test_an_overlap_of_nothing_is_no_overlap():
    assert "nowhere" in run("segment", "nowhere", "--overlap", "0", status=2).stderr
