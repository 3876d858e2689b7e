"""A help desk with one agent, as a simulator for queueopt. It needs only Python 3.

    queueopt tune examples/desk.json --exec -- python3 examples/desk.py
"""

import json
import random
import sys

CUSTOMERS = 200
ARRIVAL_RATE = 1.0


def simulate(seed, speed):
    """Return the outputs of one day, which starts with nobody waiting."""
    # Every day draws the same numbers in the same order, whatever the speed, so
    # two speeds with one seed meet the same customers.
    rng = random.Random(seed)
    wait = total = longest = 0.0
    for _ in range(CUSTOMERS):
        total += wait
        longest = max(longest, wait)
        work = rng.expovariate(1.0)
        gap = rng.expovariate(ARRIVAL_RATE)
        wait = max(0.0, wait + work / speed - gap)
    return {"wait": total / CUSTOMERS, "bad_day": longest > 10}


for line in sys.stdin:
    request = json.loads(line)
    outputs = simulate(request["seed"], request["variables"]["speed"])
    print(json.dumps({"id": request["id"], "outputs": outputs}), flush=True)
