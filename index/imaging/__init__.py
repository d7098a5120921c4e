"""Cleaning and straightening: pure functions on arrays."""
