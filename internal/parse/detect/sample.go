package detect

import (
	"bytes"
	"sync"
)

const (
	// window is how much of a text is searched for words.
	window = 64 << 10
	// A word is taken while one of its 8-bit octets is in fewer than enoughUses of
	// those taken. After ampleOctets, only an octet that none has will do.
	enoughUses  = 4
	ampleOctets = 192
	maxWords    = 96
	// maxWordLength cuts the runs of scripts that have no spaces.
	maxWordLength = 40
	// maxLeadIn is how much ASCII is kept before a word's first 8-bit octet.
	maxLeadIn = 20
)

// word is a run of letters, digits and 8-bit octets. It starts and ends
// between characters in every charset, unless it is open.
type word struct {
	octets []byte
	// open marks a word at which the text ends, or that was shortened.
	open bool
}

// span is a place in the text of a sample.
type span struct{ start, end int32 }

// sample is the words by which a text is judged. They are chosen to show each
// 8-bit octet a few times, so a name that is repeated is no more evidence, and
// the one word in which two charsets differ is found however late it comes.
type sample struct {
	text []byte
	html bool
	// end is where the text ends, line ends aside.
	end   int
	words [maxWords]span
	// digests tell most words apart without comparing them.
	digests [maxWords]uint32
	nWords  int
	octets  int
	uses    [128]uint8
	// sought marks where a search stops: at the 8-bit octets for which a word is taken, and at control octets.
	sought [256]bool
	// controls counts the octets that text does not have.
	controls int
}

func (s *sample) at(place span) []byte { return s.text[place.start:place.end] }

func (s *sample) word(i int) word {
	place := s.words[i]
	return word{s.at(place), int(place.end) >= s.end || place.end-place.start == maxWordLength}
}

// take samples a text whose first 8-bit octet is at the given offset.
func (s *sample) take(text Text, first int) {
	s.text = text.Octets[max(0, first-window/2):]
	s.end = len(trimLineEnds(s.text))
	s.text = s.text[:min(len(s.text), window)]
	s.end = min(s.end, len(s.text))
	s.html, s.sought = text.HTML, *soughtAtFirst()
	if s.html {
		for place := range shownInHTML(s.text) {
			s.search(s.text[:place.end], int(place.start))
		}
	}
	if s.nWords == 0 {
		s.search(s.text, 0)
	}
}

var soughtAtFirst = sync.OnceValue(func() *[256]bool {
	sought := new([256]bool)
	for c := range sought {
		sought[c] = c >= 0x80 || isControl(byte(c))
	}
	return sought
})

// isBinary reports whether control octets are too many to be slips.
func (s *sample) isBinary() bool { return s.controls > 1 && s.controls > len(s.text)/64 }

// search offers the words from an offset on that have a sought octet.
func (s *sample) search(text []byte, from int) {
	for {
		found := from + s.indexSought(text[from:])
		switch {
		case found == len(text):
			return
		case text[found] < 0x80:
			s.controls++
			from = found + 1
			continue
		}
		start := from + startOfWord(text[from:found+1])
		start = max(start, start+LengthOfASCII(text[start:])-maxLeadIn)
		from = endOfWord(text, found)
		if end := min(from, start+maxWordLength); found < end {
			s.offer(span{int32(start), int32(end)})
		}
	}
}

// indexSought returns the offset of the first sought octet, or the length of the text.
func (s *sample) indexSought(text []byte) int {
	sought, rest := &s.sought, text
	for len(rest) > 4 && !sought[rest[0]] && !sought[rest[1]] && !sought[rest[2]] && !sought[rest[3]] {
		rest = rest[4:]
	}
	for len(rest) > 0 && !sought[rest[0]] {
		rest = rest[1:]
	}
	return len(text) - len(rest)
}

// isInWord reports whether an octet belongs to a word, given the one before.
// After an 8-bit octet, any from 0x40 may be the rest of its character.
func isInWord(before, c byte) bool {
	return c >= 0x80 || c >= 0x40 && before >= 0x80 || isAlphanumeric(c)
}

// startOfWord returns the offset of the word in which a text ends.
func startOfWord(text []byte) int {
	for i := len(text) - 1; i > 0; i-- {
		if !isInWord(text[i-1], text[i]) {
			return i + 1
		}
	}
	if isInWord(0, text[0]) {
		return 0
	}
	return 1
}

// endOfWord returns the offset after the word that has the octet at i.
func endOfWord(text []byte, i int) int {
	before := text[i]
	for n, c := range text[i+1:] {
		if !isInWord(before, c) {
			return i + 1 + n
		}
		before = c
	}
	return len(text)
}

func (s *sample) offer(place span) {
	octets := s.at(place)
	digest := uint32(len(octets))<<24 | uint32(octets[0])<<16 | uint32(octets[len(octets)/2])<<8 | uint32(octets[len(octets)-1])
	for i, taken := range s.digests[:s.nWords] {
		if taken == digest && bytes.Equal(s.at(s.words[i]), octets) {
			return
		}
	}
	wasAmple := s.octets >= ampleOctets
	s.words[s.nWords], s.digests[s.nWords] = place, digest
	s.nWords++
	s.octets += len(octets)
	var counted octetSet
	for _, c := range octets {
		if c >= 0x80 && !counted.has(c) {
			counted.add(c)
			s.uses[c-0x80]++
			s.sought[c] = !wasAmple && s.uses[c-0x80] < enoughUses
		}
	}
	switch {
	case s.nWords == maxWords:
		clear(s.sought[0x80:])
	case !wasAmple && s.octets >= ampleOctets:
		for i, uses := range &s.uses {
			s.sought[0x80+i] = uses == 0
		}
	}
}
