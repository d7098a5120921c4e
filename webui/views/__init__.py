"""One blueprint to a topic."""
