"""What each figure shows, as plain data. The report and `vibforce.plot` both draw from it."""
