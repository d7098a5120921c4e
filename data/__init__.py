"""Sample scans, and the generator of those and of the tests' pages."""
