"""Released classes that `AuthorshipModel` has replaced. They are mended, and gain nothing new."""
