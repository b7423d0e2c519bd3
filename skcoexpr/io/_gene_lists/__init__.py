"""Lists of genes, and tables of results."""

from ._reader import read_gene_list as read_gene_list
