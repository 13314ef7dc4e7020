"""Finding the best of several candidates. schedule.py has the argument, and is the place to start."""
