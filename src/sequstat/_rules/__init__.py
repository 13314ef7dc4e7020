"""When to stop: the protocol, the default rule, and the papers' rules as printed."""
