"""What services/store.py is made of: the disk, the entries' records, and their listing. These change no entry."""
