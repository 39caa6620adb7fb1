"""Bounds in closed form on the parameters of stabilizer codes, in exact arithmetic."""

from ..exceptions import MAX_QUBITS, check_int
from .detection import count_errors


def singleton_bound(n: int, k: int) -> int:
    """Return the largest distance that n - k ≥ 2(d - 1) allows an [[n,k]] code.

    Example:
        >>> singleton_bound(5, 1)
        3
    """
    n, k = _check(n, k)
    return (n - k) // 2 + 1


def hamming_bound(n: int, k: int) -> int:
    """Return the largest distance that sphere packing allows a pure [[n,k]] code.

    Degenerate codes obey it too (arXiv:quant-ph/9604038 for one error, arXiv:2606.15558 for any
    number). ``solve`` relies on that only for results of 4 or less.

    Example:
        >>> hamming_bound(106, 98), hamming_bound(107, 98)
        (2, 4)
    """
    n, k = _check(n, k)
    return 2 * _largest_ball(n, 2 ** (n - k)) + 2


def gilbert_varshamov_bound(n: int, k: int) -> int:
    """Return a distance that some [[n,k]] code is sure to reach.

    Example:
        >>> gilbert_varshamov_bound(100, 50)
        8
    """
    n, k = _check(n, k)
    return _largest_ball(n, 2 ** (n - k)) + 1


def expected_errors(n: int, k: int, d: int) -> float:
    """Return how many errors below weight d a random [[n,k]] code misses."""
    return min(count_errors(n, d - 1), 2 ** (n - k + 500)) / 2 ** (n - k)


def _check(n: int, k: int) -> tuple[int, int]:
    n = check_int("n", n, 1, MAX_QUBITS)
    return n, check_int("k", k, 0, n)


def _largest_ball(n: int, room: int) -> int:
    """Return the largest t such that at most ``room`` Paulis have weight t or less."""
    total = shell = 1
    for radius in range(n):
        shell = shell * 3 * (n - radius) // (radius + 1)
        if (total := total + shell) > room:
            return radius
    return n
