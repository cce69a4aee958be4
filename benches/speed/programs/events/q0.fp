# Pass through: the cost of reading and writing.
id
