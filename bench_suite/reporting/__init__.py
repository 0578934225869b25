"""From the view of a store to a report.

Each folder imports only those before it: analysis, text, tables, figures, paper, pages.
"""
