"""The steps by which a comic page is cut into panels and its lettering found."""
