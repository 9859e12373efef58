package codec

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// The loops that look at every octet of a message. Each is here in portable
// form, and has a twin in octets_amd64.s that gives the same results.

// octetSet is a set of ASCII octets.
type octetSet struct {
	// columns is the set as the vector code reads it: bit h of columns[l]
	// stands for the octet 16h+l.
	columns [16]byte
	// lacks is 1 for an octet outside the set, and else 0.
	lacks [256]byte
}

func newOctetSet(isMember func(byte) bool) *octetSet {
	s := new(octetSet)
	for c := range 256 {
		if c < 0x80 && isMember(byte(c)) {
			s.columns[c%16] |= 1 << (c / 16)
		} else {
			s.lacks[c] = 1
		}
	}
	return s
}

// spanPortable returns how many octets at the start of text are in the set.
func (s *octetSet) spanPortable(text []byte) int {
	rest, lacks := text, &s.lacks
	for len(rest) >= 8 && lacks[rest[0]]|lacks[rest[1]]|lacks[rest[2]]|lacks[rest[3]]|
		lacks[rest[4]]|lacks[rest[5]]|lacks[rest[6]]|lacks[rest[7]] == 0 {
		rest = rest[8:]
	}
	for len(rest) > 0 && lacks[rest[0]] == 0 {
		rest = rest[1:]
	}
	return len(text) - len(rest)
}

// countOutsidePortable counts the octets of text that are not in the set.
func (s *octetSet) countOutsidePortable(text []byte) (n int) {
	for _, c := range text {
		n += int(s.lacks[c])
	}
	return n
}

// Pairs finds an octet of one set that stands before an octet of another. In
// mail, where either alone is common, that is many times faster than bytes.Index.
type Pairs struct{ first, second octetSet }

// NewPairs takes the two sets, which are ASCII.
func NewPairs(first, second string) *Pairs {
	setOf := func(members string) octetSet {
		return *newOctetSet(func(c byte) bool { return strings.IndexByte(members, c) >= 0 })
	}
	return &Pairs{setOf(first), setOf(second)}
}

// Index returns the offset of the first pair, or -1.
func (p *Pairs) Index(text []byte) int { return p.index(text) }

func (p *Pairs) indexPortable(text []byte) int {
	for i := 1; i < len(text); i++ {
		if p.first.lacks[text[i-1]]|p.second.lacks[text[i]] == 0 {
			return i - 1
		}
	}
	return -1
}

// rowsPortable returns how many lines at the start of text consist of exactly
// width octets of the set, and eol.
func (s *octetSet) rowsPortable(text []byte, width int, eol LineEnd) int {
	rows, stride := 0, width+len(eol)
	for len(text) >= stride && string(text[width:stride]) == string(eol) && s.spanPortable(text[:width]) == width {
		rows, text = rows+1, text[stride:]
	}
	return rows
}

// validLinesPortable returns the size of the lines at the start of text that
// are valid quoted-printable and end in eol. Their escapes must have a first
// digit from escapes; if that is nil, they may have no escape or soft line break.
// It also counts the valid characters that follow those lines, up to 77.
// A blank before eol is not valid, and the "=" of a soft line break is.
func validLinesPortable(text []byte, eol LineEnd, escapes *octetSet) (size, valid int) {
	for {
		rest := text[size:]
		head := rest[:min(len(rest), MaxEncodedLine+1)]
		valid = qpLiterals.spanPortable(head)
		for escapes != nil && valid < len(head) && startsWithEscape(rest[valid:], escapes) {
			valid += 1 + qpLiterals.spanPortable(head[valid+1:])
		}
		end := valid
		if escapes != nil && end < len(rest) && rest[end] == '=' {
			end++
		}
		switch {
		case !bytes.HasPrefix(rest[end:], []byte(eol)):
			return size, valid
		case end > 0 && isBlank(rest[end-1]):
			return size, end - 1
		case end > MaxEncodedLine:
			return size, MaxEncodedLine + 1
		}
		size += end + len(eol)
	}
}

func startsWithEscape(text []byte, firstDigits *octetSet) bool {
	return len(text) >= len("=XX") && text[0] == '=' && firstDigits.lacks[text[1]]|upperHexDigits.lacks[text[2]] == 0
}

// indexFieldEndPortable returns the offset of the first LF with no blank after it, or -1.
func indexFieldEndPortable(text []byte) int {
	for at := 0; ; {
		i := bytes.IndexByte(text[at:], '\n')
		if i < 0 {
			return -1
		}
		if at += i + 1; at == len(text) || !isBlank(text[at]) {
			return at - 1
		}
	}
}

const (
	wordSize = 8
	// eachOctet times an octet is a word full of that octet.
	eachOctet = 0x0101010101010101
	highBits  = 0x80 * eachOctet
)

// differsFrom sets the high bit of each octet in a word that is not c. The other bits mean nothing.
func differsFrom(word uint64, c byte) uint64 {
	word ^= uint64(c) * eachOctet
	return word | (word&^highBits + ^uint64(highBits))
}

// pairTraitsPortable looks at each octet that has another after it. It reports
// EightBit, NUL and BareCR for the first of the two, and BareLF for the second.
func pairTraitsPortable(text []byte) Traits {
	var eightBit, nul, bareCR, bareLF uint64
	add := func(first, second uint64) {
		notCR, notLF := differsFrom(first, '\r'), differsFrom(second, '\n')
		eightBit, nul = eightBit|first, nul|^differsFrom(first, 0)
		bareCR, bareLF = bareCR|notLF&^notCR, bareLF|notCR&^notLF
	}
	for ; len(text) > wordSize; text = text[wordSize:] {
		add(binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[1:]))
	}
	const filler = ' ' * eachOctet &^ 0xFF
	for ; len(text) > 1; text = text[1:] {
		add(filler|uint64(text[0]), filler|uint64(text[1]))
	}
	return EightBit.when(eightBit&highBits != 0) | NUL.when(nul&highBits != 0) |
		BareCR.when(bareCR&highBits != 0) | BareLF.when(bareLF&highBits != 0)
}

// qpForm is the one or three characters that stand for an octet in
// quoted-printable, and then their number.
type qpForm [4]byte

var qpForms = func() (forms [256]qpForm) {
	for c := range forms {
		form := append(forms[c][:0], byte(c))
		if !isQPLiteral(byte(c)) {
			form = appendEscape(form[:0], '=', byte(c))
		}
		forms[c][3] = byte(len(form))
	}
	return forms
}()

// formsRoom is how much of dst putForms may write to for so many octets.
func formsRoom(octets int) int { return 3*octets + 32 }

// putFormsPortable puts the qpForms of text in dst, and returns their length. It
// copies whole forms, since a branch on their length would often be mispredicted.
func putFormsPortable(dst, text []byte) (n int) {
	for _, c := range text {
		*(*qpForm)(dst[n : n+len(qpForm{})]) = qpForms[c]
		n += int(qpForms[c][3])
	}
	return n
}
