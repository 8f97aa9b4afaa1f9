"""What the questions share: their input, the shape of an answer, and its report and record."""
