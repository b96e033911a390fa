"""Labels: importing, exporting, reshaping, and their history."""
