"""Plans on the map, and the tools that change them there."""
