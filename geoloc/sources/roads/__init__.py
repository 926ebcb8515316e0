"""What the attributes of streets mean: who may use them, which way, and how fast."""
