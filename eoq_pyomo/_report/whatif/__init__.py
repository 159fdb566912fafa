"""What a change in a table's parameters is worth: the table is planned as it stands, and again with the change."""
