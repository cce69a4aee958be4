// The twin of cruise.fp.
import("stdfaust.lib");

OFF = 0;
ON = 1;
STANDBY = 2;

// The generator's integer comes back from the noise exactly.
event(noise) = int((noise + 1) * 1073741824) % 1000;
switch(before, e) =
    ba.if(e == 5, OFF,
    ba.if((before == OFF) & (e < 5), ON,
    ba.if((before == ON) & ((e == 6) | (e == 7)), STANDBY,
    ba.if((before == STANDBY) & (e >= 8) & (e < 20), ON, before))));
car(speed, mode) = 0.99 * speed + 0.5 * throttle
with {
    target = ba.if((mode' == OFF) & (mode == ON), speed + 5) ~ _;
    error = target - speed;
    integral = ba.if(mode == ON, +(error), 0) ~ _;
    demand = max(0, min(1, 0.2 * error + 0.01 * integral));
    throttle = ba.if(mode == ON, demand, ba.if(mode == OFF, 0.3, 0));
};
process = event : switch ~ _ : car ~ _ : mem;
