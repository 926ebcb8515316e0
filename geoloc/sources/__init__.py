"""One small reader a format. Each returns the plain records of `model`."""
