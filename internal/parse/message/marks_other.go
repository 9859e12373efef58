//go:build !amd64 || purego

package message

func findMarks(offsets *[markRoom]uint16, text []byte) (count, size int, bareLF bool) {
	return findMarksPortable(offsets, text)
}
