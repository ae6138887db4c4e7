"""The twin of generator.while, without its checks."""

import sys


def run(n: int) -> int:
    x = 1
    for i in range(n):
        x = (x * 6364136223846793005 + i) % 170141183460469231731687303715884105727
    return x % 1000000007


print(run(int(sys.argv[1])))
