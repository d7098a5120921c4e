"""A media plan checked against an archive."""
