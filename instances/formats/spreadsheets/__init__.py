"""Shops in CSV files and workbooks. Reading is one pipeline, which `reader` runs.

1. Cells. `delimited` and `workbook`, with a reader for each form in `books/`, give rows of cells.
2. Tables. `table` finds the header, and `headers` says which column is which. `summary_rows` takes out what
   is no job. `job_table`, `setup_table`, `setup_list` and `settings` give the values as they are written.
3. A shop. `joining` matches the machines, brings all times to one unit, and turns dates into working time.
"""
