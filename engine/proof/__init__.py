"""Whether a printing ran right: its verdict, its size and the pictures that show it."""
