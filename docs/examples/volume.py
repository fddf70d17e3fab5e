"""Prints a made-up block trace in MSR's format: hot pages, some of them written, and scans."""

import random

PAGE = 4096
draw = random.Random(1).random
scanned = 50_000
for time in range(200_000):
    if time % 20_000 < 4_000:
        scanned += 1
        page, is_write = scanned, False
    else:
        page = int(50_000 * draw() ** 4)
        is_write = page % 4 == 0 and draw() < 0.5
    print(f"{time},web,0,{'Write' if is_write else 'Read'},{page * PAGE},{PAGE},100")
