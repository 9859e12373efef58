package milter

import "runtime"

// growStack takes a new goroutine's stack to the 16 KiB that a usual message
// needs, in one step and while it has few frames to move. Left to double from
// deep in the engine, it costs two thirds as much as the engine's own work.
//
//go:noinline
func growStack() {
	var frame [10 << 10]byte
	runtime.KeepAlive(&frame)
}
