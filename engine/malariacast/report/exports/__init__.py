"""Files that leave Malariacast: CSV, Word, Excel and those of other systems."""
