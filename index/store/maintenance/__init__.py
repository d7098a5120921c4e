"""Checking, salvaging, compacting, merging and migrating archives."""
