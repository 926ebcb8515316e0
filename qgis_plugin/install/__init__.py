"""Building a private environment for the library."""
