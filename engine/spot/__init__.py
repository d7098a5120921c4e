"""Finding the printings of a picture. `engine.spot.search` is the driver."""
