"""Fact directories: reading, checking and writing them."""
