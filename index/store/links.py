"""Links between figures."""

SCHEMA = ""
