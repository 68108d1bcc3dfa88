"""What every other layer stands on: the table, errors, records and the Mirkin distance."""
