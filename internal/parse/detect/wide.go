package detect

import (
	"bytes"
	"encoding/binary"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

// wideCharset is an East Asian charset. Its text is judged by how common each character is.
type wideCharset struct {
	charset *codec.Charset
	pairs   *model.Pairs
	// The characters that are not of two octets.
	halfWidthKana, euro, threeOctets, fourOctets bool
}

func newWideCharset(charset *codec.Charset, pairs *model.Pairs) *wideCharset {
	name := charset.Name()
	return &wideCharset{
		charset: charset, pairs: pairs,
		halfWidthKana: name == "shift_jis", threeOctets: name == "euc-jp", euro: name == "gbk", fourOctets: name == "gbk",
	}
}

const (
	// wideWord is the cost of where a run of wide characters starts and ends.
	wideWord = 3 * bit
	// besideASCII is the cost of an ASCII letter next to a wide character.
	besideASCII = 4 * bit
	// A run of half-width katakana is rare, but each one in it is no more so than a letter.
	firstKana     = 13 * bit
	nextKana      = 6 * bit
	rareCharacter = 24 * bit
	// cutCharacter is the cost of a last character that is cut short.
	cutCharacter = 12 * bit
)

// first returns the size and cost of the first character, which starts with an
// 8-bit octet. The size is 0 if there is none.
func (w *wideCharset) first(octets []byte) (size, cost int) {
	lead := octets[0]
	switch {
	case w.halfWidthKana && 0xA1 <= lead && lead <= 0xDF:
		return 1, firstKana
	case w.euro && lead == 0x80:
		return 1, rareSign
	case len(octets) < 2:
		return 0, 0
	case w.threeOctets && lead == 0x8F:
		return long(octets, 3)
	case w.fourOctets && isDigit(octets[1]):
		return long(octets, 4)
	case w.startsWithPair(octets):
		return 2, int(w.pairs.Alone[model.PairIndex(lead, octets[1])])
	}
	return 0, 0
}

func (w *wideCharset) startsWithPair(octets []byte) bool {
	return len(octets) > 1 && octets[1] >= 0x40 && w.pairs.Alone[model.PairIndex(octets[0], octets[1])] != model.NoCharacter
}

// lengthOfCommon returns how many octets at the start of a text are ASCII or
// characters of two, and whether any is of two.
func (w *wideCharset) lengthOfCommon(text []byte) (n int, paired bool) {
	alone := w.pairs.Alone
	for n = LengthOfASCII(text); n < len(text)-1; {
		switch lead, trail := text[n], text[n+1]; {
		case lead >= 0x80:
			if trail < 0x40 || alone[model.PairIndex(lead, trail)] == model.NoCharacter {
				return n, paired
			}
			n, paired = n+2, true
		case trail >= 0x80: // A space between words is not worth a leap.
			n++
		default:
			n += LengthOfASCII(text[n:])
		}
	}
	return n + LengthOfASCII(text[n:]), paired
}

// long takes a character of three or four octets on trust: the tables do not have them.
func long(octets []byte, size int) (int, int) {
	if len(octets) < size || octets[2] < 0x80 || size == 4 && !isDigit(octets[3]) {
		return 0, 0
	}
	return size, rareCharacter + size*bit
}

// isCutShort reports whether octets that are no character may be the start of one.
func (w *wideCharset) isCutShort(rest []byte) bool {
	switch {
	case rest[0] == 0x80 || rest[0] == 0xFF:
		return false
	case w.threeOctets && rest[0] == 0x8F:
		return len(rest) < 3
	case w.fourOctets && len(rest) > 1 && isDigit(rest[1]):
		return len(rest) < 4
	}
	return len(rest) == 1
}

// cost returns the cost of a word, or gives up with one above the limit.
func (w *wideCharset) cost(word word, limit int) int {
	var previous []byte
	cost := wideWord
	for rest := word.octets; len(rest) > 0 && cost <= limit; {
		var size, own int
		if rest[0] < 0x80 {
			size, own = asciiRun(rest, len(previous) > 0)
		} else {
			size, own = w.first(rest)
		}
		switch {
		case size == 0 && word.open && w.isCutShort(rest):
			return cost + cutCharacter
		case size == 0:
			size, own = 1, noCharacter
		case size == len(previous) && rest[size-1] == previous[size-1] && bytes.Equal(rest[:size], previous):
			own = min(own, 3*repeated+own/4)
		case own == firstKana && size == 1 && len(previous) == 1 && previous[0] >= 0x80:
			own = nextKana
		case size == 2 && len(previous) == 2 && min(previous[0], rest[0]) >= 0x80:
			own = w.pairs.After(uint32(binary.BigEndian.Uint16(previous))<<16|uint32(binary.BigEndian.Uint16(rest)), own)
		}
		cost += own
		previous, rest = rest[:size], rest[size:]
	}
	return cost
}

// asciiRun measures the ASCII at the start of octets, and takes it for English.
func asciiRun(octets []byte, afterWide bool) (size, cost int) {
	for size < len(octets) && octets[size] < 0x80 {
		size++
	}
	cost = englishCost(octets[:size])
	if afterWide && isLetter(octets[0]) {
		cost += besideASCII
	}
	if size < len(octets) && isLetter(octets[size-1]) {
		cost += besideASCII
	}
	return size, cost
}

// decodes reports whether text is all characters, but for the last cut octets.
// Only text that has a whole character can have been cut.
func (w *wideCharset) decodes(text []byte) (cut int, ok bool) {
	trimmed, longest := trimLineEnds(text), 0
	for rest := trimmed; len(rest) > 0; {
		n, paired := w.lengthOfCommon(rest)
		if paired {
			longest = max(longest, 2)
		}
		if rest = rest[n:]; len(rest) == 0 {
			break
		}
		size, _ := w.first(rest)
		if size == 0 {
			if longest == 0 || !w.isCutShort(rest) {
				return 0, false
			}
			cut = len(text) - len(trimmed) + len(rest)
			break
		}
		longest, rest = max(longest, size), rest[size:]
	}
	if longest > 2 {
		_, ok = w.charset.Decode(text[:len(text)-cut])
		return cut, ok
	}
	return cut, true
}

// hasLongCharacter reports whether text that decodes as GB 18030 has a character of four octets.
func hasLongCharacter(text []byte) bool {
	for i := 0; i < len(text); i++ {
		if text[i] > 0x80 {
			if i++; i+2 < len(text) && isDigit(text[i]) {
				return true
			}
		}
	}
	return false
}
