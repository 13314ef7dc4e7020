"""Turning a user's own function into a kernel, which is compiled where that cannot change its values.

A kernel means what it gives on plain Python floats (plain.py). decorator.py checks the user's options and
makes a `UserKernel` (user.py), whose `Program` (program.py) runs the loops that loops.py writes. guards.py
and faithful.py see to it that the compiled function does not silently differ from Python.
"""
