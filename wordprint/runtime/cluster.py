"""Sending the parallel work to a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from wordprint.errors import InputError

_CONNECTION_SECONDS = 10


@contextmanager
def dask_cluster(address: str) -> Iterator[None]:
    """Run the block's parallel work on the cluster whose scheduler is at `address`."""
    import joblib

    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install wordprint with its `dask` extra."
        ) from None
    try:
        client = Client(address, timeout=_CONNECTION_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or drop --scheduler."
        ) from None
    with client, joblib.parallel_config(backend="dask"):
        yield
