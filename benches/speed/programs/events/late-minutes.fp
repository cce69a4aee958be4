# The count and the total of each minute, from times that are out of order.
def totals [minute, offers] = {minute: minute, offers: length . offers, total: offers | @$price | sum}

inorder($time, 30) | tumble($time, 60) | @totals
