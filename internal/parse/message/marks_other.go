//go:build !amd64 || purego

package message

func findMarks(offsets *[markRoom]uint16, text []byte) (count, size int, bareLF bool) {
	return findMarksPortable(offsets, text)
}

// Expect does nothing here. See marks_amd64.go.
func Expect([]byte) {}
