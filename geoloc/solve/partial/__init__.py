"""Plans that serve the most that the limits allow, where that is not everyone."""
