"""Network measures of any stack of connectivity matrices."""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import islice, permutations
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.data import Array
from ...core.errors import InputError, unknown
from ...core.pipeline.threads import each_block, in_blocks
from .base import ratio

Edges = NDArray[np.bool_]
Measure = Literal[
    "density",
    "motifs",
    "motif_classes",
    "node_motifs",
    "node_motif_classes",
    "clustering",
    "transitivity",
    "path_length",
    "small_world",
    "strength",
    "outflow",
    "inflow",
    "closeness",
    "betweenness",
]
MEASURES: tuple[Measure, ...] = get_args(Measure)
#: The 13 connected graphs of three nodes, by their triad census names, each with its edges.
MOTIFS = {
    "021D": "ab ac",
    "021U": "ba ca",
    "021C": "ab bc",
    "111D": "ab ba ca",
    "111U": "ab ba ac",
    "030T": "ab bc ac",
    "030C": "ab bc ca",
    "201": "ab ba ac ca",
    "120D": "ab ba ca cb",
    "120U": "ab ba ac bc",
    "120C": "ab ba ac cb",
    "210": "ab ba ac ca bc",
    "300": "ab ba ac ca bc cb",
}
#: Cells of random graphs that are held at once.
_MOST_CELLS = 4_000_000


@cache
def _motif_table() -> NDArray[np.int64]:
    table = np.full(64, len(MOTIFS))  # one more class takes the triples that are not connected
    for number, edges in enumerate(MOTIFS.values()):
        for i, j, k in permutations("abc"):
            bits = [i + j, j + i, i + k, k + i, j + k, k + j]
            table[sum(1 << bits.index(edge) for edge in edges.split())] = number
    return table


def _census(edges: Edges) -> tuple[Array, Array, Array, Array]:
    """Clustering, transitivity, path length, and the number of pairs that a path joins."""
    from .kernels import frozen
    from .kernels.graphs import census

    def columns(block: Edges) -> Array:
        closed, possible, paths = census(frozen(block, bool))
        transitivity = ratio(closed.sum(axis=1), possible.sum(axis=1))
        length = ratio(paths[:, 0], paths[:, 1])
        return np.column_stack([ratio(closed, possible), transitivity, length, paths[:, 1]])

    table = in_blocks(columns, edges, weight=0.25)
    return table[:, :-3], table[:, -3], table[:, -2], table[:, -1]


def random_ranks(n_nodes: int, directed: bool, n_random: int, seed: int) -> Iterable[NDArray[Any]]:
    """Yield random numberings of all possible edges; those below m make a graph of m edges."""
    random = np.random.RandomState(seed)  # NumPy keeps only this generator's stream fixed.
    slots = ~np.eye(n_nodes, dtype=bool) if directed else ~np.tri(n_nodes, dtype=bool)
    n_slots = int(slots.sum())
    for _ in range(n_random):
        ranks = np.full((n_nodes, n_nodes), n_slots, np.int32)
        ranks[slots] = random.permutation(n_slots)
        yield ranks if directed else np.minimum(ranks, ranks.T)


def random_reference(
    n_nodes: int, n_edges: NDArray[np.int64], directed: bool, n_random: int, seed: int
) -> tuple[Array, Array]:
    """Mean transitivity and path length of random graphs, for each number of edges."""
    sizes, back = np.unique(n_edges, return_inverse=True)
    limits = sizes.astype(np.int32)[:, None, None]
    totals = np.zeros((2, len(sizes)))
    numberings = iter(random_ranks(n_nodes, directed, n_random, seed))
    # Many at a time, so that the cores can share them; but added in turn, as in any other batch.
    while some := list(islice(numberings, max(1, _MOST_CELLS // (len(sizes) * n_nodes**2)))):
        edges = (np.array(some)[:, None] < limits).reshape(-1, n_nodes, n_nodes)
        for own in np.reshape(_census(edges)[1:3], (2, len(some), -1)).swapaxes(0, 1):
            totals += own
    return totals[0, back] / n_random, totals[1, back] / n_random


def small_world_index(c: Array, c_random: Array, length: Array, length_random: Array) -> Array:
    """σ = (C / C_random) / (L / L_random); 0 where there is nothing to compare."""
    return ratio(c * length_random, c_random * length)


class Graphs:
    """Connectivity matrices as networks. Each measure is an attribute, computed when first read.

    Measures of a graph are ``(graphs,)``, and those of a node ``(graphs, nodes)``. One with
    nothing to count, such as the path length of an empty graph, is 0.

    Parameters
    ----------
    matrices
        ``(graphs, source, target)``, or one matrix. The diagonal is ignored.
    threshold
        The binary graph has an edge where a strength is above this, or a distance below it.
    keep
        Instead of a threshold: the share of possible edges to keep, strongest first.
    distance
        Whether values are lengths (0 is the closest link, infinity is none), not strengths.
    directed
        By default, whether any matrix differs from its transpose.
    negative
        Whether a negative value counts by its size, or as no link.
    paths
        Whether closeness and betweenness follow all links by length (1 / strength), or count
        steps in the binary graph.
    n_random, seed
        The random graphs behind ``small_world``.
    """

    def __init__(
        self,
        matrices: ArrayLike,
        *,
        threshold: float = 0.001,
        keep: float | None = None,
        distance: bool = False,
        directed: bool | None = None,
        negative: Literal["absolute", "ignore"] = "absolute",
        paths: Literal["weighted", "binary"] = "weighted",
        n_random: int = 100,
        seed: int = 0,
    ) -> None:
        given = np.asarray(matrices, dtype=np.float64)
        given = given[None] if given.ndim == 2 else given
        if given.ndim != 3 or not len(given) or not 2 <= given.shape[1] == given.shape[2]:
            raise InputError(
                f"matrices must be (graphs, nodes, nodes) with two nodes or more, got {given.shape}"
            )
        if keep is not None and not 0 <= keep <= 1:
            raise InputError(f"keep is a share of the edges, 0 to 1, not {keep:g}")
        if n_random < 1:
            raise InputError(f"n_random must be 1 or more, not {n_random}")
        for value, allowed in ((negative, ("absolute", "ignore")), (paths, ("weighted", "binary"))):
            if value not in allowed:
                raise unknown("setting", value, allowed)
        self.n_nodes = n = given.shape[1]
        self._none = np.inf if distance else 0.0

        def links(x: Array) -> Array:
            x = np.abs(x) if negative == "absolute" else np.where(x < 0, self._none, x)
            x[:, range(n), range(n)] = self._none
            return x

        values = in_blocks(links, given, weight=0.5)
        wrong = in_blocks(np.isnan if distance else lambda x: ~np.isfinite(x), values, weight=0.25)
        if wrong.any():
            graph, source, target = np.argwhere(wrong)[0]
            raise InputError(f"matrix {graph} is not finite from node {source} to node {target}")
        if directed is None:  # Directed data nearly always shows it in the first matrix.
            directed = not all(
                np.allclose(x, x.swapaxes(1, 2), rtol=1e-9, atol=0) for x in (values[:1], values)
            )
        if not directed:
            closer = np.minimum if distance else np.maximum
            values = in_blocks(lambda x: closer(x, x.swapaxes(1, 2)), values, weight=0.5)
        self._values, self._distance, self.directed = values, distance, directed
        self._threshold, self._keep, self._paths = threshold, keep, paths
        self._random = (n_random, seed)

    @cached_property
    def edges(self) -> Edges:
        """The binary graphs. With ``keep``, links that tie with the last one kept are all kept."""
        return in_blocks(self._edges_of, self._values, weight=0.5)

    def _edges_of(self, values: Array) -> Edges:
        n = self.n_nodes
        cost = values if self._distance else -values
        if self._keep is None:
            chosen = cost < (self._threshold if self._distance else -self._threshold)
        else:
            each = 1 if self.directed else 2
            count = each * round(self._keep * n * (n - 1) / each)
            last = np.sort(cost.reshape(len(cost), -1))[:, count - 1, None, None]
            chosen = (cost <= last) & (count > 0)
        edges: Edges = chosen & (values != self._none)
        return edges

    @cached_property
    def _census(self) -> tuple[Array, Array, Array, Array]:
        return _census(self.edges)

    @cached_property
    def _n_edges(self) -> NDArray[np.int64]:
        return in_blocks(lambda x: x.sum(axis=(1, 2)), self.edges, weight=0.1)

    @property
    def connected(self) -> NDArray[np.bool_]:
        """Whether every node of the binary graph can reach every other."""
        return np.asarray(self._census[3] == self.n_nodes * (self.n_nodes - 1))

    @property
    def density(self) -> Array:
        """Edges as a share of those possible."""
        return np.asarray(self._n_edges / (self.n_nodes * (self.n_nodes - 1)))

    @cached_property
    def node_motif_classes(self) -> Array:
        """``(graphs, 13, nodes)``: the triples of each class in ``MOTIFS`` that hold each node."""
        from .kernels import frozen
        from .kernels.graphs import count_motifs

        table, n_classes = _motif_table(), len(MOTIFS) + 1
        return in_blocks(
            lambda x: count_motifs(frozen(x, bool), table, n_classes)[:, :-1].astype(np.float64),
            self.edges,
            weight=0.5,
        )

    @property
    def node_motifs(self) -> Array:
        """Connected triples that hold each node."""
        return np.asarray(self.node_motif_classes.sum(axis=1))

    @property
    def motif_classes(self) -> Array:
        """``(graphs, 13)``: triples of each class in ``MOTIFS``."""
        return in_blocks(lambda x: x.sum(axis=2) / 3, self.node_motif_classes, weight=0.25)

    @property
    def motifs(self) -> Array:
        """Connected triples of nodes."""
        return np.asarray(self.node_motif_classes.sum(axis=(1, 2)) / 3)

    @property
    def clustering(self) -> Array:
        """Each node's triangles as a share of those its edges allow (Fagiolo 2007)."""
        return self._census[0]

    @property
    def transitivity(self) -> Array:
        """All nodes' triangles as a share of all that their edges allow."""
        return self._census[1]

    @property
    def path_length(self) -> Array:
        """Mean steps on the shortest path, over the ordered pairs that have one."""
        return self._census[2]

    @cached_property
    def small_world(self) -> Array:
        """Transitivity over path length, each relative to random graphs with as many edges."""
        n_edges = self._n_edges // (1 if self.directed else 2)
        c_random, l_random = random_reference(self.n_nodes, n_edges, self.directed, *self._random)
        return small_world_index(self.transitivity, c_random, self.path_length, l_random)

    @cached_property
    def _weights(self) -> Array:
        return np.where(np.isinf(self._values), 0, self._values) if self._distance else self._values

    @property
    def outflow(self) -> Array:
        """Sum of each node's outgoing values, with no threshold."""
        return np.asarray(self._weights.sum(axis=2))

    @property
    def inflow(self) -> Array:
        """Sum of each node's incoming values."""
        return np.asarray(self._weights.sum(axis=1))

    @property
    def strength(self) -> Array:
        """Inflow plus outflow; an undirected link counts once."""
        return self.outflow + self.inflow if self.directed else self.outflow

    @cached_property
    def _routes(self) -> tuple[Array, Array]:
        from .kernels import frozen
        from .kernels.graphs import shortest_paths

        if self._paths == "binary":
            lengths = np.where(self.edges, 1.0, np.inf)
        else:
            with np.errstate(divide="ignore", over="ignore"):
                lengths = self._values if self._distance else 1 / np.abs(self._values)
        cost = self.n_nodes**3 // 4
        parts = each_block(lambda at: shortest_paths(frozen(lengths[at])), len(lengths), cost)
        distances, between = (np.concatenate(part) for part in zip(*parts, strict=True))
        return distances, between

    @property
    def closeness(self) -> Array:
        """(N - 1) / Σ distances from each node; if it reaches only r, r / Σ × r / (N - 1)."""
        distances = self._routes[0]
        finite = np.isfinite(distances)
        reached = finite.sum(axis=2) - 1
        return ratio(reached**2 / (self.n_nodes - 1), np.where(finite, distances, 0).sum(axis=2))

    @property
    def betweenness(self) -> Array:
        """The share of shortest paths between other nodes that pass through each node, 0 to 1."""
        return self._routes[1] / max(1, (self.n_nodes - 1) * (self.n_nodes - 2))


def places(measure: Measure, ch_names: Sequence[str]) -> list[str]:
    """A name for each of a graph's values of this measure, in their order."""
    if measure in ("density", "motifs", "transitivity", "path_length", "small_world"):
        return [measure]
    if measure == "motif_classes":
        return [f"{measure}/{motif}" for motif in MOTIFS]
    if measure == "node_motif_classes":
        return [f"{measure}/{motif}/{name}" for motif in MOTIFS for name in ch_names]
    return [f"{measure}/{name}" for name in ch_names]
