"""Questions put to an archive. Internal: programs use `tearsheet`."""
