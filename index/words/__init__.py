"""The words of a page: those it brings with it, and OCR."""
