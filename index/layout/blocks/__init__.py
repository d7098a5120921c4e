"""Blocks and paragraphs, which signatures describe."""
