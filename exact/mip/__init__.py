"""The arc model in Pyomo, solved by HiGHS in a process of its own."""
