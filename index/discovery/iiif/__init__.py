"""Fetching books from a library's IIIF server."""
