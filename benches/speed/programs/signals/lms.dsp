// The twin of lms.fp. Its error is zero until it has 16 samples.
import("stdfaust.lib");

process(x) = error ~ _
with {
    frame(k) = x@(15 - k);
    desired = 0.5 * frame(15) - 0.3 * frame(11) + 0.2 * frame(2) + 0.1 * frame(0) * frame(1);
    weight(k, before) = 0.01 * before * frame(k)' : + ~ _;
    error(before) = (desired - sum(k, 16, weight(k, before) * frame(k))) * (ba.time >= 15);
};
