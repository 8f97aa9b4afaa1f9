"""The one model behind the commands: documents in works, and works by authors of a population."""
