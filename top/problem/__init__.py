"""The problem itself: instances, results and what every solver needs to run."""
