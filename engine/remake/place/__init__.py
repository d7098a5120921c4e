"""Adverts chosen for a book and its buyer, and placed in it."""
