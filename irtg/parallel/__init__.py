"""Worker processes and Dask clusters. Nothing here knows of grammars."""
