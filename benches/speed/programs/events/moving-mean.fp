# The mean of each thousand neighbours. These are floats, so each window is added up from its start.
@$ask | window(1000) | @mean | [{windows: length, total: sum}]
