"""Media plans that are kept in an archive, checked as editions arrive, and reviewed by people."""
