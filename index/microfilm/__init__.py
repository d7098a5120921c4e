"""From pages cut out of film to dated editions."""
