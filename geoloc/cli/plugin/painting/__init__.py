"""A plan that is painted by hand: its totals after each stroke, and its layers once it is saved."""
