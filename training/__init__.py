"""Seeded commands that make the shipped models."""
