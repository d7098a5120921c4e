"""The archive on disk: catalogue, shards and page images."""
