"""The last annealing of a good solution, on several cores if there are any."""
