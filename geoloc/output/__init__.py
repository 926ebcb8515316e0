"""A solved problem as layers, files, pictures and words."""
