"""Figures printed from one block, and the books that share them."""
