"""What the questions that `AuthorshipModel` answers share."""
