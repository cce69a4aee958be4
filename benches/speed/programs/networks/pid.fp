# A PID loop round a first-order plant, as Lustre equations. The argument is the stream of set points.
def z = apndl . ["0.0", id]
def plus = @add . zip
def minus = @sub . zip
def err = minus . [id, y]
def acc = plus . [err, z . acc]
def der = minus . [err, z . err]
def u = plus . [@(bu mul 2.0) . err, plus . [@(bu mul 0.5) . acc, @(bu mul 0.25) . der]]
def y = z . plus . [@(bu mul 0.75) . y, @(bu mul 0.125) . u]
def setpoint = @(float . mod . [div . [id, "100"], "2"]) . iota
def bench = sum . y . setpoint
bench : SIZE
