"""Aligning an advert word by word, when its text was set again for another slot."""
