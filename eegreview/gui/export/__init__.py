"""Takes reports, pages, traces and matrices out of the program."""
