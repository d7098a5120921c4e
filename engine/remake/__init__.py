"""Documents made anew from their files. Nothing here asks an archive."""
