import numpy as np  # noqa: F401 - It loads the BLAS that is limited.
from threadpoolctl import threadpool_info, threadpool_limits

from wordprint.runtime.blas import one_thread_each


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_the_limit_lasts_until_the_last_of_overlapping_holders_leaves():
    with threadpool_limits(2, user_api="blas"):
        before = threads()
        first, second = one_thread_each(), one_thread_each()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == before
