"""The twin of fibonacci.while, without its checks."""

import sys


def run(n: int) -> int:
    a, b = 0, 1
    for _ in range(n):
        a, b = b, a + b
    return a % 1000000007


print(run(int(sys.argv[1])))
