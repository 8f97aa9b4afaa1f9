"""Which known author wrote a text."""
