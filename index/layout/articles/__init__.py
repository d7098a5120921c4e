"""A newspaper page cut into articles."""
