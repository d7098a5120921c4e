"""The SQL that reads and writes the catalogue, in one module for each feature."""
