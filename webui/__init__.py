"""The web interface: a Flask application on `tearsheet.Archive`."""
