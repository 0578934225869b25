"""Tables and figures put together: the report, and the overview for a terminal."""
