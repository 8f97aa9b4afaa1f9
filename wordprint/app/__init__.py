"""The product in a browser. It keeps the user's texts, calls `wordprint.analyses`, and shows."""
