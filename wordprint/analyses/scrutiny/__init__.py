"""What a referee asks next: other settings, controls, rates, and the text itself."""
