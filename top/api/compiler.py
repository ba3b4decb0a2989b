"""A process that compiles the parts that it is sent, into the cache."""

from __future__ import annotations

import gc
import logging
import queue

from top.problem.child import connect


def main() -> None:
    parts: queue.SimpleQueue[str] = queue.SimpleQueue()
    send = connect(parts.put)
    logging.disable()  # its parent shows the progress
    gc.disable()  # numba makes millions of objects, and nearly all of them stay
    from top.api.parts import PARTS

    while True:
        part = parts.get()
        try:
            PARTS[part]()
        except Exception:  # its parent tries for itself, and reports the cause
            return send("failed", part)
        send("compiled", part)


if __name__ == "__main__":
    main()
