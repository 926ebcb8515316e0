"""What was read and joined for one question, kept for the next."""
