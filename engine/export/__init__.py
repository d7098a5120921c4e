"""Layout and text in the formats that libraries and other tools read."""
