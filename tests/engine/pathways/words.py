"""Short ways to write the parts of a scenario."""


def need(role, duration, **keys):
    return {"role": role, "duration": duration, **keys}


def step(name, *needs, **keys):
    return {"name": name, "needs": list(needs), **keys}


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def shift(start, end, quantity=1):
    return {"start": f"{start:02}:00", "end": f"{end:02}:00", "quantity": quantity}
