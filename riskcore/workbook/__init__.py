"""From files to cells, from cells to tables, from tables to models; and back to files."""
