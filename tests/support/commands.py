from typer.testing import CliRunner

from wordprint.cli.commands import app


def run(*arguments, status=0):
    """Run a command in this process, and check its exit status."""
    outcome = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    assert outcome.exit_code == status, outcome.stderr
    return outcome
