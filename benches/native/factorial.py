"""The twin of factorial.while, without its checks."""

import sys


def run(n: int) -> int:
    product = 1
    for i in range(1, n + 1):
        product *= i
    return product % 1000000007


print(run(int(sys.argv[1])))
