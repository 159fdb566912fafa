"""Items that share limits: prices decouple them, and the catalogue's search finds what each does at a price."""
