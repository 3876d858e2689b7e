"""A walk-in clinic in SimPy, as a simulator for queueopt. Times are in minutes.

    queueopt tune examples/clinic.json --exec -- python3 examples/clinic.py
"""

import json
import random
import sys

import simpy

OPEN_FOR = 8 * 60
MEAN_GAP = 6
MEAN_TRIAGE = 10
MEAN_CONSULTATION = 20


def patient(env, visits, waits):
    waited = 0.0
    for staff, duration in visits:
        asked = env.now
        with staff.request() as turn:
            yield turn
            waited += env.now - asked
            yield env.timeout(duration)
    waits.append(waited)


def door(env, rng, nurses, doctors, waits):
    while True:
        yield env.timeout(rng.expovariate(1 / MEAN_GAP))
        if env.now >= OPEN_FOR:
            return
        # Drawn on arrival, a patient's needs do not depend on the staffing. Drawn
        # at the start of each service, they would go to different patients.
        triage = rng.expovariate(1 / MEAN_TRIAGE)
        consultation = rng.gammavariate(4, MEAN_CONSULTATION / 4)
        env.process(patient(env, [(nurses, triage), (doctors, consultation)], waits))


def simulate(seed, nurses, doctors):
    env = simpy.Environment()
    waits = []
    staff = simpy.Resource(env, nurses), simpy.Resource(env, doctors)
    env.process(door(env, random.Random(seed), *staff, waits))
    env.run()
    # Totals, which the scenario divides: a busy day then weighs as much as it should.
    return {"patients": len(waits), "waited": sum(waits), "overtime": env.now > OPEN_FOR + 90}


for line in sys.stdin:
    request = json.loads(line)
    outputs = simulate(request["seed"], **request["variables"])
    print(json.dumps({"id": request["id"], "outputs": outputs}), flush=True)
