// The twin of reverb.fp. Each `~` delays by one sample, so a line in a loop is one shorter.
damp = *(0.8) : + ~ *(0.2);
comb(n) = (+ : @(n - 1)) ~ (damp : *(0.84)) : mem;
line(n) = (+ : @(n - 1)) ~ *(0.5) : mem;
allpass(n, x) = (x : line(n)) - x;
process = _ <: comb(1116), comb(1188), comb(1277), comb(1356) :> allpass(556) : allpass(441);
