"""Pages that lie sideways, mirrored, as negatives or as spreads, and standing them upright."""
