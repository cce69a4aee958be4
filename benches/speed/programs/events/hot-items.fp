# Every ten seconds, the most offers that one auction had in a minute.
slide($sent, 60, 10) | @($2 | countby $auction | @$2 | /max) | [{total: sum}]
