"""The papers' stopping rules, as they were printed.

A file that is named after a rule holds that rule. Those with a suffix hold its procedure or its fast
algorithms, which never change the size N at which it stops.
"""
