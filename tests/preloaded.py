"""What the commands of `forked` begin with."""

import gc

import top.api.batch
import top.cli.main

top.compile_all()
gc.freeze()
