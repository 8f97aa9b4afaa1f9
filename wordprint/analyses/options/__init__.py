"""The options of the analyses and their commands. ``--help`` imports them: load no library."""
