package message

import "encoding/binary"

// marks finds, in one pass over a header, the LF that ends each field and every
// octet that may be odd: see Field.Odd. The fields then cost no search each.
type marks struct {
	// offsets[next:count] are the marks not yet passed, counted from base.
	offsets     [markRoom]uint16
	next, count int
	// base is where the last search began, and end where it stopped.
	base, end int
	bareLF    bool
}

const (
	// markBlock is how many octets are searched at a time.
	markBlock = 64
	markRoom  = 4 * markBlock
	// markReach bounds one search, which may run on past a header that has no empty line.
	markReach = 8 << 10

	// eachOctet times an octet is a word full of that octet.
	eachOctet = 0x0101010101010101
	highBits  = 0x80 * eachOctet
)

func (m *marks) start(at int) { m.next, m.count, m.end, m.bareLF = 0, 0, at, false }

// fieldEnd returns the offset of the next LF that starts no fold, or -1, and
// whether anything before it may be odd.
func (m *marks) fieldEnd(source []byte) (at int, odd bool) {
	for m.next < m.count || m.search(source) {
		at = m.base + int(m.offsets[m.next%markRoom])
		if m.next++; source[at] == '\n' {
			return at, odd
		}
		odd = true
	}
	return -1, odd
}

// search finds more marks, and reports whether there are any.
func (m *marks) search(source []byte) bool {
	for m.next, m.count = 0, 0; m.count == 0 && m.end < len(source); {
		count, size, bareLF := findMarks(&m.offsets, source[m.end:])
		m.count, m.base, m.end, m.bareLF = count, m.end, m.end+size, m.bareLF || bareLF
	}
	return m.count > 0
}

// findMarksPortable searches whole blocks, up to the one with an empty line, while
// offsets has room for another. It returns the number of marks and of octets
// searched, and whether an LF after one of those has no CR before it.
func findMarksPortable(offsets *[markRoom]uint16, text []byte) (count, size int, bareLF bool) {
	for ended := false; !ended && size < min(len(text), markReach) && count <= markRoom-markBlock; {
		for end := min(len(text), size+markBlock); size < end; size++ {
			for size%8 == 0 && size+8 < end && hasNoMark(text[size:size+9]) {
				size += 8
			}
			c, next := text[size], byte('\r')
			if size+1 < len(text) {
				next = text[size+1]
			}
			bareLF = bareLF || next == '\n' && c != '\r'
			if isMark(c, next) {
				offsets[count], count = uint16(size), count+1
				ended = ended || c == '\n' && (next == '\r' || next == '\n')
			}
		}
	}
	return count, size, bareLF
}

// hasNoMark reports whether the first eight of nine octets surely have no mark, and no LF after them.
func hasNoMark(text []byte) bool {
	// The terms set a high bit for an octet up to CR or above 127, and for a "?" that comes next.
	first, next := binary.LittleEndian.Uint64(text), binary.LittleEndian.Uint64(text[1:])
	return ((first-('\r'+1)*eachOctet)|first|(next-('\r'+1)*eachOctet)|((next^'?'*eachOctet)-eachOctet))&highBits == 0
}

// isMark takes any control character at the end of a line for white space, which is quicker and does no harm.
func isMark(c, next byte) bool {
	switch {
	case int8(c) > ' ':
		return c == '=' && next == '?'
	case c == '\n':
		return next != ' ' && next != '\t'
	case c == '\r':
		return next != '\n'
	}
	return int8(c) <= 0 || next == '\r' || next == '\n'
}
