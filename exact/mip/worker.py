"""The worker process: orders come in on standard input, and reports go out on standard output."""

from __future__ import annotations

import os
import queue
from typing import Any

from top.problem.child import connect
from top.problem.errors import TopError


def main() -> None:
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    send = connect(inbox.put)
    from exact.mip.messages import Wish  # after connecting, so that it ends with its parent even now
    from exact.mip.solver import solve

    def exchange(message: Any) -> Any:
        send("wish" if isinstance(message, Wish) else "report", message)
        return inbox.get()

    send("ready", os.getpid())
    while True:
        try:
            solve(inbox.get(), exchange)
            send("done", None)
        except TopError as error:
            send("error", error)
        except Exception as error:
            send("failed", f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    main()
