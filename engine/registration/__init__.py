"""Aligning a query with the pixels of a page."""
