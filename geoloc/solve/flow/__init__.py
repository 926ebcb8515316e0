"""Networks on which some vertices cannot reach others, such as sewers and rivers."""
