"""Tables as people save them: delimited text, workbooks and Parquet, all read as rows of text."""
