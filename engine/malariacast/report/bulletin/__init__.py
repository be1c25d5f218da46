"""The bulletin: its document and its workbook."""
