"""Titles, dates and page numbers, read from the paths of files."""
