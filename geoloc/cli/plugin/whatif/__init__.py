"""A question again, with sites that the planner has placed, or roads that they have closed."""
