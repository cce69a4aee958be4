# The highest price of each thousand neighbours.
@$price | window(1000) | @(/max) | [{total: sum}]
