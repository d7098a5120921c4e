"""The frame of a book page."""
