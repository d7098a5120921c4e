"""A title's advertising: the grid of columns that it is sold by, and the items marked as adverts."""
