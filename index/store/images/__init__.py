"""The working copies of pages."""
