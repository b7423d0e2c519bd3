"""What gene sets and gene lists share: tables with a column of genes, and matching its ids."""

from ._ids import CASE as CASE
from ._ids import KnownGenes as KnownGenes
from ._table import GeneTable as GeneTable
from ._table import read_gene_table as read_gene_table
from ._terms import FAMILIES as FAMILIES
from ._terms import column_family as column_family
from ._terms import family_of as family_of
from ._terms import genes_in as genes_in
from ._terms import is_blank as is_blank
from ._terms import is_term_id as is_term_id
from ._terms import is_term_label as is_term_label
from ._terms import split_ids as split_ids
from ._terms import split_names as split_names
