//go:build !linux

package mailfile

import "io"

// Reserving returns w: only Linux gains by reserving space before a write.
func Reserving(w io.Writer) io.Writer { return w }
