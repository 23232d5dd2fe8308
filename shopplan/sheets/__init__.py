"""Plants, order lists and plans as tables, in workbooks and CSV files."""
