"""Compilation, parallel work, progress and safe writing: what every layer shares."""
