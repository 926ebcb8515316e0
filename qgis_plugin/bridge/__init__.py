"""Talking to the library, which runs in a process of its own."""
