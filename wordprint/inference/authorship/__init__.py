"""Who wrote which document, judged against a population of authors."""
