"""One reader for each file format. Each gives the file's table as a `Sheet` of cells."""
