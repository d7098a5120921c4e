"""Finding an advert word by word, when it was set again for another slot."""
