"""One or two sites on a network with loops, by branch and bound."""
