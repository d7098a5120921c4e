"""Newspaper pages of every period, made quickly and in great variety, for training the network that reads layout."""
