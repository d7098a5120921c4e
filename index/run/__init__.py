"""A run of the indexer, and its workers."""
