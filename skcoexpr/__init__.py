"""Co-expression clustering of RNA-seq counts as scikit-learn estimators."""

__version__ = "0.1.0"
