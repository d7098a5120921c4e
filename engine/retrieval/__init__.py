"""Candidate places for a query, from the indexes alone."""
