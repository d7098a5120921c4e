"""Hits: verified matches that have been proofread and measured."""
