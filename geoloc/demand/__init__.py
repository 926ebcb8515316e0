"""Demand and sites become amounts and marks on the nodes of a network."""
