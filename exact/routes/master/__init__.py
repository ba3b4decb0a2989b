"""The LP over routes: its columns, its cuts and its duals."""
