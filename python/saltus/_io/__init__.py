"""Files in and out. Optional libraries are imported only where they are used."""
