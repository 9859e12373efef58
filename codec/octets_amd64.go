//go:build !purego

package codec

import "golang.org/x/sys/cpu"

// The assembly ends each loop with a load that overlaps the one before, so it
// needs a least length and never reads outside its slice.
const vectorSize = 32

func (s *octetSet) span(text []byte) int {
	if len(text) < vectorSize || !cpu.X86.HasAVX2 {
		return s.spanPortable(text)
	}
	return spanAVX2(s, text)
}

func (s *octetSet) countOutside(text []byte) int {
	whole := len(text) - len(text)%vectorSize
	if whole == 0 || !cpu.X86.HasAVX2 {
		return s.countOutsidePortable(text)
	}
	return countOutsideAVX2(s, text[:whole]) + s.countOutsidePortable(text[whole:])
}

func (p *Pairs) index(text []byte) int {
	if len(text) <= vectorSize || !cpu.X86.HasAVX2 {
		return p.indexPortable(text)
	}
	return indexPairAVX2(&p.first, &p.second, text)
}

func (s *octetSet) rows(text []byte, width int, eol LineEnd) int {
	if width < vectorSize || width > 3*vectorSize || !cpu.X86.HasAVX2 {
		return s.rowsPortable(text, width, eol)
	}
	return rowsAVX2(s, text, width, eol == CRLF)
}

// validLinesReach is two vectors, and the digits of an escape that starts in the last.
const validLinesReach = 2*vectorSize + perEscape

func validLines(text []byte, eol LineEnd, escapes *octetSet) (size, valid int) {
	if len(text) >= validLinesReach && cpu.X86.HasAVX2 && cpu.X86.HasBMI1 {
		if size, valid = validLinesAVX2(text, eol == CRLF, qpLiterals, escapes, upperHexDigits); valid >= 0 {
			return size, valid
		}
	}
	more, valid := validLinesPortable(text[size:], eol, escapes)
	return size + more, valid
}

func indexFieldEnd(text []byte) int {
	at := 0
	if cpu.X86.HasAVX2 {
		var found bool
		if at, found = indexFieldEndAVX2(text); found {
			return at
		}
	}
	if i := indexFieldEndPortable(text[at:]); i >= 0 {
		return at + i
	}
	return -1
}

func pairTraits(text []byte) Traits {
	if len(text) <= vectorSize || !cpu.X86.HasAVX2 {
		return pairTraitsPortable(text)
	}
	return pairTraitsAVX2(text)
}

func putForms(dst, text []byte) int {
	if len(text) < wordSize || !cpu.X86.HasAVX2 {
		return putFormsPortable(dst, text)
	}
	_ = dst[formsRoom(len(text))-1] // The assembly checks no bounds.
	return putFormsAVX2(dst, text, qpLiterals, &formShuffles)
}

// formShuffles says how to lay out eight octets, for each bit mask of those
// that need an escape. 2i stands for octet i or its first hexadecimal digit,
// 2i+1 for its second digit, and 0x80 for "=".
var formShuffles = func() (shuffles [256][vectorSize]byte) {
	for mask := range shuffles {
		shuffle := shuffles[mask][:0]
		for i := range byte(wordSize) {
			if mask>>i&1 == 0 {
				shuffle = append(shuffle, 2*i)
			} else {
				shuffle = append(shuffle, 0x80, 2*i, 2*i+1)
			}
		}
	}
	return shuffles
}()

//go:noescape
func spanAVX2(set *octetSet, text []byte) int

//go:noescape
func countOutsideAVX2(set *octetSet, text []byte) int

//go:noescape
func indexPairAVX2(first, second *octetSet, text []byte) int

//go:noescape
func rowsAVX2(set *octetSet, text []byte, width int, crlf bool) int

//go:noescape
func validLinesAVX2(text []byte, crlf bool, literals, escapes, digits *octetSet) (size, valid int)

//go:noescape
func indexFieldEndAVX2(text []byte) (at int, found bool)

//go:noescape
func pairTraitsAVX2(text []byte) Traits

//go:noescape
func putFormsAVX2(dst, text []byte, literals *octetSet, shuffles *[256][vectorSize]byte) int
