"""Roary's and Panaroo's gene_presence_absence.csv, in which a cell names a gene or is empty."""

from ..options import ReadOptions
from ..result import Account

_ABOUT_THE_GENE = (
    *("Non-unique Gene name", "Annotation", "No. isolates", "No. sequences", "Avg sequences per isolate"),
    *(
        "Genome Fragment",
        "Order within Fragment",
        "Accessory Fragment",
        "Accessory Order with Fragment",
        "QC",
    ),
    *("Min group size nuc", "Max group size nuc", "Avg group size nuc"),
)


def roary_options(headings: list[str] | None, options: ReadOptions, account: Account) -> ReadOptions:
    """The options with which to read a table that has these headings."""
    if not headings or headings[:2] != ["Gene", _ABOUT_THE_GENE[0]] or options.one_hot:
        return options
    account.notes.append("Roary's table of genes")
    drop = [*options.drop, *(heading for heading in headings if heading in _ABOUT_THE_GENE)]
    return options.model_copy(
        update={"drop": drop, "names": options.names or "Gene", "ones": ["any"], "binarize": None}
    )
