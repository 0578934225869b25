"""The records: their schema, migrations and merging, and the one view that pairs and pools them."""
