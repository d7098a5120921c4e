"""The sizes of printings and adverts, and the columns that they are sold in."""
