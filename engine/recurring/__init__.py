"""The adverts that repeat in an archive, found without a query."""
