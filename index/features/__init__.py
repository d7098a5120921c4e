"""What a page is recognised by."""
