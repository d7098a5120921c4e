"""The inverted indexes: shards of features and signatures, and tables of pair keys."""
