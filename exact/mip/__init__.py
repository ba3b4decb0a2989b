"""The arc model in Pyomo, solved by HiGHS."""
