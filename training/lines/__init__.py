"""Training the two networks that work on lines of type: one compares two printings of a line, and one reads a line."""
