"""Plans on paper: print layouts, and an atlas."""
