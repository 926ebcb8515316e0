"""Siting on a given matrix of costs, by the search for many sites."""
