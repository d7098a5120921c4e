"""The definitions of the catalogue's tables, and bringing an older catalogue up to them."""
