"""What the other folders take from this one, beside its public names."""

from skcoexpr.metrics._annotations import Annotations, check_annotations
from skcoexpr.metrics._enrichment import significant_enrichment
