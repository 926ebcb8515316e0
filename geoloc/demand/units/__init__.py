"""Polygons that each go whole to one facility."""
