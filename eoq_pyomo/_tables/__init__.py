"""Tables in files: reading them as people save them, solving them in chunks, and writing the results."""
