"""Prints a made-up trace of a key-value store: popular keys, skewed sizes, and some writes."""

import random

draw = random.Random(1).random
sizes = [int(200 / (draw() + 0.002)) for _ in range(100_000)]
print("key,op,size")
for _ in range(300_000):
    key = int(100_000 ** draw()) - 1
    print(f"{key},{'set' if draw() < 0.02 else 'get'},{sizes[key]}")
