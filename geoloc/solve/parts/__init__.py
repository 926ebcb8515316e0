"""Networks in several parts, among which the facilities are shared out."""
