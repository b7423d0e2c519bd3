"""Gene sets, in the layouts of annotation tools."""

from ._reader import read_gene_sets as read_gene_sets
