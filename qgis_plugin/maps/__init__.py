"""Plans on the map, and on paper."""
