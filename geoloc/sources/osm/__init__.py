"""OpenStreetMap, from a file or a download."""
