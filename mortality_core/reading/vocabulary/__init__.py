"""What one piece of text can mean: a word, a number, an age group, a period."""
