"""Branch and price: a plan is a choice of whole areas, which are generated as needed."""
