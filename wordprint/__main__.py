"""``python -m wordprint`` is the ``wordprint`` command."""

from wordprint.cli import main

if __name__ == "__main__":
    main()
