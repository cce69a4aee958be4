# Takeuchi's function: nested calls on three arguments.
def tak = lt . [$2, $1] -> tak . [tak . [pred . $1, $2, $3], tak . [pred . $2, $3, $1], tak . [pred . $3, $1, $2]] ; $3
tak . [bu mul 3, bu mul 2, id] : SIZE
