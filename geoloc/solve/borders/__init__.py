"""The fewest lines between areas."""
