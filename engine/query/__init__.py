"""Reading the picture to search for, and preparing it."""
