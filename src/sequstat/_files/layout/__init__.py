"""Where a table's header, numbers and totals are."""
