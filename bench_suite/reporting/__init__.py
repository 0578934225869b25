"""From a store to tables, figures and a page. Nothing here runs a method."""
