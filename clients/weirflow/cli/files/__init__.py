"""One reader for logger exports and gauging sheets, whoever wrote them.

`sources` turns a file into rows of text, `layout` finds the table and its header, `names` says what
each column is, `table` reads the numbers, and `stamps` and `clock` make times of the rest. Whatever
could be read two ways raises FileError, which names the option that settles it.
"""
