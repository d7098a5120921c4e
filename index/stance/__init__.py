"""How a page lies in its picture: sideways, upside down, as a negative, or beside another."""
