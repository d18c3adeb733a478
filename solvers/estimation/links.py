"""Which channels the data tie to each other."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from solvers.model.numerics import BoolArray, Integer


def largest_group(is_linked: BoolArray) -> BoolArray:
    """Mark the largest group of channels that the links (N, N) join."""
    first, second = np.nonzero(is_linked)
    return _largest(first, second, len(is_linked), len(is_linked))


def largest_group_by_sources(sees: BoolArray) -> BoolArray:
    """Mark the largest group of channels that are joined by the sources (N, S) that they see."""
    channels, sources = np.nonzero(sees)
    return _largest(channels, len(sees) + sources, sum(sees.shape), len(sees))


def _largest(first: Integer, second: Integer, nodes: int, channels: int) -> BoolArray:
    """Take a graph's edges by their two ends. Its first nodes are the channels."""
    graph = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(nodes, nodes))
    labels = csgraph.connected_components(graph, directed=False)[1][:channels]
    return np.asarray(labels == np.bincount(labels).argmax())
