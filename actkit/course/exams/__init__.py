"""`actkit exam`: problem sheets and exam papers from the bank, with their marking schemes."""
