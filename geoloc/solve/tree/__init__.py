"""Exact methods on trees."""
