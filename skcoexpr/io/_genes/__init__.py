"""Gene sets and gene lists, and matching their ids to those of the count table."""

from ._ids import KnownGenes
from ._lists import read_gene_list
from ._sets import read_gene_sets
