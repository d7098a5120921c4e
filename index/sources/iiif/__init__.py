"""Books as libraries offer them: IIIF manifests and collections."""
