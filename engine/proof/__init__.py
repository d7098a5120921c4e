"""Proofreading: whether a printing ran right, and what can be vouched for."""
