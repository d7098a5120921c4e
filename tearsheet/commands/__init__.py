"""One module per command; `tearsheet.cli` lists them."""
