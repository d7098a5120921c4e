"""Finding the scans under a path, with their METS files and their copies."""
