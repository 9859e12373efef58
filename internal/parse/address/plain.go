package address

import (
	"bytes"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
)

// Classes of octets, by where they may stand.
const (
	inAtom   = 1 << iota // atext, the dot, and all above 127 (RFC 6532 §3.2)
	inDomain             // what host names have
	inLabel              // the same, but for the dot
	isSpace
)

var classes = func() (table [256]uint8) {
	for c := range table {
		isName := c >= 0x80 || c == '-' || c == '_' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
		switch {
		case c == '.':
			table[c] = inAtom | inDomain
		case isName:
			table[c] = inAtom | inDomain | inLabel
		case strings.IndexByte("!#$%&'*+/=?^`{|}~", byte(c)) >= 0:
			table[c] = inAtom
		case header.IsSpace(byte(c)):
			table[c] = isSpace
		}
	}
	return table
}()

func skip(value []byte, at int, class uint8) int {
	// As an unsigned number, the offset needs no other check of its bounds.
	for uint(at) < uint(len(value)) && classes[value[at]]&class != 0 {
		at++
	}
	return at
}

// CountPlain returns the number of mailboxes in a list that is plainly right,
// as nearly all are, or 0 if it takes Read to tell. It allocates nothing.
func CountPlain(value []byte) (mailboxes int) {
	for at := 0; ; at++ {
		start := skip(value, at, isSpace)
		if at = skip(value, start, inAtom); at > start && at < len(value) && value[at] == '@' {
			at = skipDomain(value, at+1)
		} else {
			at = skipNameAndSpec(value, at)
		}
		if at < 0 {
			return 0
		}
		if mailboxes, at = mailboxes+1, header.SkipCFWS(value, at); at == len(value) {
			return mailboxes
		}
		if value[at] != ',' {
			return 0
		}
	}
}

// skipSpec returns the end of local@domain, or -1.
func skipSpec(value []byte, start int) int {
	at := skip(value, start, inAtom)
	if at == start || at == len(value) || value[at] != '@' {
		return -1
	}
	return skipDomain(value, at+1)
}

// skipDomain returns the end of a name whose labels are all there, or -1.
func skipDomain(value []byte, start int) int {
	for {
		end := skip(value, start, inLabel)
		if end == start {
			return -1
		}
		if end == len(value) || value[end] != '.' {
			return end
		}
		start = end + 1
	}
}

// isDotted reports whether a name's labels are all there.
func isDotted(name []byte) bool {
	last := byte('.')
	for _, c := range name {
		if c == '.' && last == '.' {
			return false
		}
		last = c
	}
	return last != '.'
}

// skipNameAndSpec returns the end of Name <local@domain>, or -1.
func skipNameAndSpec(value []byte, at int) int {
	for at = skip(value, at, inAtom|isSpace); at < len(value) && value[at] == '"'; at = skip(value, at, inAtom|isSpace) {
		length := bytes.IndexByte(value[at+1:], '"')
		if length < 0 || value[at+length] == '\\' {
			return -1
		}
		at += length + len(`""`)
	}
	if at == len(value) || value[at] != '<' {
		return -1
	}
	if at = skipSpec(value, at+1); at < 0 || at == len(value) || value[at] != '>' {
		return -1
	}
	return at + 1
}
