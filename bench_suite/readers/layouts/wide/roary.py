"""Roary's and Panaroo's gene_presence_absence.csv, in which a cell names a gene or is empty."""

import re

from ...base.options import ReadOptions
from ...base.result import Account

_ABOUT_THE_GENE = re.compile(
    r"Non-unique Gene name|Annotation|No\. (isolates|sequences)|Avg sequences per isolate|QC"
    r"|(Genome|Order within|Accessory|Accessory Order with) Fragment|(Min|Max|Avg) group size nuc"
)


def roary_options(headings: list[str] | None, options: ReadOptions, account: Account) -> ReadOptions:
    """The options with which to read a table that has these headings."""
    if not headings or headings[:2] != ["Gene", "Non-unique Gene name"] or options.one_hot:
        return options
    account.notes.append("Roary's table of genes")
    drop = [*options.drop, *filter(_ABOUT_THE_GENE.fullmatch, headings)]
    return options.model_copy(
        update={"drop": drop, "names": options.names or "Gene", "ones": ["any"], "binarize": None}
    )
