"""The ``wordprint`` command. It parses, calls one function of `wordprint.analyses`, and prints."""


def main() -> None:
    """Run the command line."""
    from wordprint.cli.commands import app

    app(prog_name="wordprint")
