"""Finding the printings of a picture. `engine.spot.sightings` is the driver."""
