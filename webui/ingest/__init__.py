"""Getting scans from a browser or an import folder to the indexer."""
