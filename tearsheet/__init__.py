"""Query-by-example search for scanned print."""
