"""The compiled twin of each family in `model/families/`, in a module of the same name.

A twin is plain functions, which `twins.py` compiles when the family is first used. `prior` has the fields of
the family's hyperparameters. `blocks` has a row for each plane, then one for the observed cells, and a column
for each block.

block_terms(prior, blocks, terms)
    Fill `terms` as the family's method of that name would. It may be shorter than a row of `blocks`.
block_slopes(prior, blocks, slopes)
    Fill `slopes`, of the shape of `blocks`, with what one more unit of each statistic adds to a block's term.

A family whose lines have activities has two more:

activity_term(prior, size, total)
    As the family's `activity_terms`, for one cluster.
activity_slopes(prior, size, total)
    What one more line, and one more unit of the total, add to it.
"""
