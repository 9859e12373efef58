package pipeline

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// panicError is a panic that Guard caught.
type panicError struct {
	cause string
	stack []byte
}

func (e *panicError) Error() string { return "panic: " + e.cause }

// Guard calls f and turns a panic into an error. That includes the SIGBUS of
// a mapped file whose disk has failed, as long as f starts no goroutine.
func Guard(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch value := recover().(type) {
		case nil:
		case runtime.Error:
			err = &panicError{value.Error(), debug.Stack()}
		default:
			// Such a value may quote the message, so the stack must do.
			err = &panicError{fmt.Sprintf("a value of type %T", value), debug.Stack()}
		}
	}()
	return f()
}
