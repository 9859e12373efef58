//go:build !amd64 || purego

package codec

func (s *octetSet) span(text []byte) int { return s.spanPortable(text) }

func (s *octetSet) countOutside(text []byte) int { return s.countOutsidePortable(text) }

func (s *octetSet) rows(text []byte, width int, eol LineEnd) int {
	return s.rowsPortable(text, width, eol)
}

func (p *Pairs) index(text []byte) int { return p.indexPortable(text) }

func pairTraits(text []byte) Traits { return pairTraitsPortable(text) }

func putForms(dst, text []byte) int { return putFormsPortable(dst, text) }

func validLines(text []byte, eol LineEnd, escapes *octetSet) (size, valid int) {
	return validLinesPortable(text, eol, escapes)
}

func indexFieldEnd(text []byte) int { return indexFieldEndPortable(text) }
