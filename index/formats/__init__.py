"""Decoding files into pages: pictures, PDF, DjVu and ZIP."""
