"""Lines and links become one `Network` of arrays: measured, joined and costed."""
