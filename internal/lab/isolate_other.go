//go:build !linux

package lab

import "testing"

// Isolate needs Linux's namespaces.
func Isolate(t testing.TB, _ string, _ ...string) {
	t.Helper()
	Unavailable(t, "a network namespace needs Linux")
}
