"""One view of a clustering, whatever estimator and wrappers it came from."""

from skcoexpr._clustering._arrangement import CONFIDENT, Arrangement, arrange, display_orders
from skcoexpr._clustering._chain import Chain, aligned, gene_keywords
from skcoexpr._clustering._clustering import Clustering
from skcoexpr._clustering._order import link, similar_samples
from skcoexpr._clustering._other_samples import corrected_logs, find_genes
from skcoexpr._clustering._partners import strongest_partners
from skcoexpr._clustering._parts import Parts, unwrap
from skcoexpr._clustering._shapes import cluster_means, cluster_sums, standardize, to_log2
from skcoexpr._public import publish_class

publish_class(Clustering, "skcoexpr")
