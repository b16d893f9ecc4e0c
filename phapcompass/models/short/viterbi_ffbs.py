"""Viterbi (Appendix C) and forward-filtering backward-sampling (Appendix D) on the line graph.

They run together, because nearly all the work of either is finding the transitions. Every parent's
message is multiplied in, as published: exact on a chain, and overconfident around cycles.
"""

import math
from typing import NamedTuple

import numpy as np

from phapcompass.core.arrays import Floats, Int8s
from phapcompass.core.kernel import lean_kernel
from phapcompass.core.monitor import Monitor
from phapcompass.models.short.pcompass import PCompass
from phapcompass.models.short.transitions import Edges, Triples, find_edges, make_edges

NODES_A_CALL = 256
INWARD, OUTWARD = True, False


class Messages(NamedTuple):
    """Forward messages as logs, with each node's best state at 0."""

    viterbi: Floats  # (U, S) the paper's V
    forward: Floats  # (U, S) the paper's α


def infer_states(
    graph: PCompass, triples: Triples, draws: int, rng: np.random.Generator, monitor: Monitor
) -> Int8s:
    """(U, 1 + D) each node's state on the Viterbi path, and then in each FFBS sample."""
    count = len(graph.log_potentials)
    edges = make_edges(graph, triples)
    messages = Messages(graph.log_potentials.copy(), graph.log_potentials.copy())
    runs = [(start, min(start + NODES_A_CALL, count)) for start in range(0, count, NODES_A_CALL)]
    for run in runs:
        monitor.report("Filtering forward", 0.4 * run[0] / count)
        _forward(graph, triples, edges, messages, run)
    states = np.zeros((count, 1 + draws), np.int8)
    for start, end in reversed(runs):
        monitor.report("Sampling backward", 1 - 0.6 * end / count)
        noise = rng.gumbel(size=(end - start, 1 + draws, messages.forward.shape[1]))
        noise[:, 0] = messages.viterbi[start:end]
        noise[:, 1:] += messages.forward[start:end, None]
        _backward(graph, triples, edges, noise, states, start)
    return states


@lean_kernel
def _forward(
    graph: PCompass, triples: Triples, edges: Edges, messages: Messages, run: tuple[int, int]
) -> None:
    viterbi, forward = messages
    sizes = graph.nodes.sizes
    for node in range(run[0], run[1]):
        for edge in range(find_edges(graph, triples, node, INWARD, edges)):
            parent = edges.nodes[edge]
            for state in range(sizes[node]):
                best, total = 0.0, 0.0
                for before in range(sizes[parent]):
                    step = edges.tables[edge, before, state]
                    best = max(best, step * math.exp(viterbi[parent, before]))
                    total += step * math.exp(forward[parent, before])
                viterbi[node, state] += math.log(best)
                forward[node, state] += math.log(total)
        for message in messages:
            top = -math.inf
            for state in range(sizes[node]):
                top = max(top, message[node, state])
            for state in range(sizes[node]):
                message[node, state] -= top


@lean_kernel
def _backward(
    graph: PCompass, triples: Triples, edges: Edges, scores: Floats, states: Int8s, start: int
) -> None:
    """Give each node of a run its best state, given the states of its children.

    (nodes, 1 + D, S) scores start as the forward messages. Those of the draws carry Gumbel noise,
    which makes the best state a sample. On a chain, the first path follows Viterbi's backpointers.
    """
    sizes, tables = graph.nodes.sizes, edges.tables
    for index in range(len(scores) - 1, -1, -1):
        node = start + index
        for edge in range(find_edges(graph, triples, node, OUTWARD, edges)):
            child = edges.nodes[edge]
            for state in range(sizes[node]):
                for after in range(sizes[child]):
                    tables[edge, state, after] = math.log(tables[edge, state, after])
                for path in range(states.shape[1]):
                    scores[index, path, state] += tables[edge, state, states[child, path]]
        for path in range(states.shape[1]):
            for state in range(1, sizes[node]):
                if scores[index, path, state] > scores[index, path, states[node, path]]:
                    states[node, path] = state
