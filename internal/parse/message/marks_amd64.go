//go:build !purego

package message

import "golang.org/x/sys/cpu"

func findMarks(offsets *[markRoom]uint16, text []byte) (count, size int, bareLF bool) {
	if len(text) <= markBlock || !cpu.X86.HasAVX2 || !cpu.X86.HasBMI1 {
		return findMarksPortable(offsets, text)
	}
	return findMarksAVX2(offsets, text[:min(len(text), markReach+1)])
}

//go:noescape
func findMarksAVX2(offsets *[markRoom]uint16, text []byte) (count, size int, bareLF bool)

// fetchAhead is how far ahead of the search the processor is asked for octets.
const fetchAhead = 3 << 10

// Expect has the start of a message fetched into the cache all at once, and not
// a line at a time as it is read. One from a large file is seldom there.
func Expect(source []byte) { prefetch(source[:min(len(source), fetchAhead)]) }

//go:noescape
func prefetch(text []byte)
