"""A scanned book made ready for reprinting: surveyed, set on new pages and written as a PDF."""
