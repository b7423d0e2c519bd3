"""The clusters as a network: each gene with its few strongest partners."""

import re
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from skcoexpr._clustering import strongest_partners
from skcoexpr.analysis.run import Numbered, Study

# Enough to hold most clusters in one piece, and few enough to lay out thousands of genes.
_N_PARTNERS = 5
_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="symbol" for="node" attr.name="symbol" attr.type="string"/>
<key id="cluster" for="node" attr.name="cluster" attr.type="int"/>
<key id="membership" for="node" attr.name="membership" attr.type="double"/>
<key id="correlation" for="edge" attr.name="correlation" attr.type="double"/>
<key id="within" for="edge" attr.name="cluster" attr.type="int"/>
<graph id="clusters" edgedefault="undirected">
"""
# A parser would turn a bare tab or line end into a space.
_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_NOT_XML = re.compile(r"[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def edges(study: Study, numbered: Numbered) -> pd.DataFrame:
    """Return a row for each pair of which one gene is among the other's strongest partners."""
    tables = []
    for number in range(1, len(numbered.order) + 1):
        rows = np.flatnonzero(numbered.clusters == number)
        # By id, so that neither a pair's direction nor a tie depends on the order of the table.
        rows = rows[study.table.index[rows].argsort()]
        sources, targets, correlations = strongest_partners(study.shapes[rows], _N_PARTNERS)
        columns = {
            "source": study.table.index[rows[sources]],
            "target": study.table.index[rows[targets]],
            "correlation": correlations.round(6),
            "cluster": number,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def write_graphml(genes: pd.DataFrame, edges: pd.DataFrame, path: Path) -> None:
    """Write the clustered genes as nodes. One that has no symbol gets its id as that."""
    genes, ids = genes.dropna(subset="cluster"), {}
    taken = set(genes["gene"])
    for gene in genes["gene"]:
        name = _writable(gene)
        while name != gene and name in taken:
            name += "_"
        taken.add(name)
        ids[gene] = escape(name, _ENTITIES)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_HEAD)
        file.writelines(
            f'<node id="{ids[row.gene]}"><data key="symbol">'
            f"{escape(_writable(row.symbol or row.gene), _ENTITIES)}</data>"
            f'<data key="cluster">{row.cluster}</data>'
            f'<data key="membership">{row.membership}</data></node>\n'
            for row in genes.itertuples()
        )
        file.writelines(
            f'<edge source="{ids[source]}" target="{ids[target]}">'
            f'<data key="correlation">{correlation}</data>'
            f'<data key="within">{cluster}</data></edge>\n'
            for source, target, correlation, cluster in edges.itertuples(index=False)
        )
        file.write("</graph>\n</graphml>\n")


def _writable(text: str) -> str:
    r"""Spell out, as in ``\x07``, the characters that XML cannot hold in any form."""
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text)
