"""Comics remade for small screens."""
