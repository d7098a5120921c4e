"""What lies where on a page."""
