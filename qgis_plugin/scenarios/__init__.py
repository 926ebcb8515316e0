"""Plans with their questions, kept inside the project."""
