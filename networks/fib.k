; The doubly recursive Fibonacci function. In actors mode, the operands of + are evaluated side by side.
($define! fib
  ($lambda (n)
    ($if (<? n 2) n (+ (fib (- n 1)) (fib (- n 2))))))

(write (fib 10))
(newline)
