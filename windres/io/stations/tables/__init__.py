"""Station records in tables: delimited text, workbooks and Parquet."""
