"""Which of two authors wrote each part."""
