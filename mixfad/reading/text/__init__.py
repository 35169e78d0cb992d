"""Tables as people save them: finding the cells, the header and the data in text or a sheet."""
