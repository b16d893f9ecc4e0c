"""Columns for a Bokeh source, in the form that reaches the browser soonest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.core.serialization import Serializable, Serializer
from numpy.typing import NDArray

FEW = 16  # a shorter column is written out sooner than it is compressed


class _Inline(np.ndarray, Serializable):
    """Travels compressed within its message. An ordinary array takes two websocket frames more."""

    def to_serializable(self, serializer: Serializer) -> Any:
        return Serializer(deferred=False).encode(np.asarray(self))


def to_send(column: NDArray[Any]) -> Any:
    """Text and short columns as lists, and the rest as arrays."""
    return column.tolist() if column.dtype == object or len(column) < FEW else column.view(_Inline)


def all_to_send(columns: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
    """The same for each of a source's columns."""
    return {name: to_send(column) for name, column in columns.items()}
