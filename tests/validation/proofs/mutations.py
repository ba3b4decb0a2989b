"""Random changes to a proof."""

import copy


def places(value):
    """Each list or mapping inside, with each of its keys."""
    keys = range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def mutate(proof, rng):
    if not (
        found := list(places([proof["tree"], proof.get("cuts", []), proof.get("neighbourhoods", [])]))[1:]
    ):
        return
    holder, key = rng.choice(found)
    value, other = holder[key], rng.choice(found)
    if rng.random() < 0.15:
        del holder[key]
    elif rng.random() < 0.15:
        holder[key] = copy.deepcopy(rng.choice([other[0][other[1]], None, True, 1.5, "1", [], {}, -1, 2**70]))
    elif isinstance(value, int | float):
        holder[key] = rng.choice([0, -value, value // 2, 2 * value, value + 1, value - 1])
    elif key == "set" and isinstance(value, str) and value.isalnum():
        holder[key] = f"{rng.getrandbits(8) << 1:x}"
    elif isinstance(value, dict):
        value[rng.choice(["narrows", "enumerates"])] = True
        value.pop("profits", None)
