"""Scans in, archive out. Internal: programs use `tearsheet`."""
