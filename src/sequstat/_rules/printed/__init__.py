"""The papers' rules. A file named after a rule holds it; those with a suffix hold its fast algorithms."""
