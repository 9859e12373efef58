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
