"""The rules for when to stop: their protocol, the default rule, and the papers' rules as printed."""
