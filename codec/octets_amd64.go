//go:build !purego

package codec

import "golang.org/x/sys/cpu"

// The assembly loads whole vectors only, and ends with one that overlaps the
// one before, so it needs a least length and never reads outside its slice.
const vectorSize = 32

func (s *octetSet) span(text []byte) int {
	if len(text) < vectorSize || !cpu.X86.HasAVX2 {
		return s.spanPortable(text)
	}
	return spanAVX2(&s.columns, text)
}

func (s *octetSet) rows(text []byte, width int, eol LineEnd) int {
	if width < vectorSize || width > 3*vectorSize || !cpu.X86.HasAVX2 {
		return s.rowsPortable(text, width, eol)
	}
	return rowsAVX2(&s.columns, text, width, eol == CRLF)
}

func pairTraits(text []byte) Traits {
	if len(text) <= vectorSize || !cpu.X86.HasAVX2 {
		return pairTraitsPortable(text)
	}
	return pairTraitsAVX2(text)
}

//go:noescape
func spanAVX2(columns *[16]byte, text []byte) int

//go:noescape
func rowsAVX2(columns *[16]byte, text []byte, width int, crlf bool) int

//go:noescape
func pairTraitsAVX2(text []byte) Traits
