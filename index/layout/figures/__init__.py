"""The figures on a page."""
