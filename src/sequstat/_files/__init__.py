"""Reading tables as people really save them. docs/formats.md gives the rules."""
