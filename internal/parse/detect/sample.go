package detect

import "bytes"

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
	maxLeadIn     = 20
	maxPlainWords = 24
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
	// end is where the text ends, line ends aside.
	end    int
	words  [maxWords]span
	nWords int
	octets int
	uses   [128]uint8
	// plain holds words in ASCII from around the first 8-bit one. They show the language.
	plain  [maxPlainWords]span
	nPlain int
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
	if text.HTML {
		s.searchHTML()
	}
	if s.nWords == 0 {
		s.search(0, len(s.text), !text.HTML)
	}
}

// isBinary reports whether control octets are too many to be slips.
func (s *sample) isBinary() bool { return s.controls > 1 && s.controls > len(s.text)/64 }

// search offers the words between two offsets.
func (s *sample) search(i, end int, prose bool) {
	text, classes := s.text[:end], octetClasses()
	for i < len(text) {
		if class := classes[text[i]]; class&inWord == 0 {
			s.controls += int(class & control)
			i++
			continue
		}
		start := i
		for i < len(text) && classes[text[i]]&alphanumeric != 0 {
			i++
		}
		if i == len(text) || text[i] < 0x80 {
			if prose && s.nPlain < maxPlainWords {
				s.offerPlain(start, i)
			}
			continue
		}
		start = max(start, i-maxLeadIn)
		// After an 8-bit octet, any from 0x40 may be the rest of its character.
		for i++; i < len(text) && (classes[text[i]]&inWord != 0 || text[i] >= 0x40 && text[i-1] >= 0x80); {
			i++
		}
		s.offer(span{int32(start), int32(min(i, start+maxWordLength))})
	}
}

func (s *sample) offer(place span) {
	octets, wanted := s.at(place), uint8(enoughUses)
	if s.octets >= ampleOctets {
		wanted = 1
	}
	if s.nWords == maxWords || !s.hasOctetUsedLess(octets, wanted) {
		return
	}
	for _, taken := range s.words[:s.nWords] {
		if bytes.Equal(s.at(taken), octets) {
			return
		}
	}
	var counted octetSet
	for _, c := range octets {
		if c >= 0x80 && !counted.has(c) {
			counted.add(c)
			s.uses[c-0x80]++
		}
	}
	s.words[s.nWords] = place
	s.nWords++
	s.octets += len(octets)
}

func (s *sample) hasOctetUsedLess(octets []byte, uses uint8) bool {
	for _, c := range octets {
		if c >= 0x80 && s.uses[c-0x80] < uses {
			return true
		}
	}
	return false
}

func (s *sample) offerPlain(start, end int) {
	if end-start > maxLeadIn || s.isInName(start, end) {
		return
	}
	if s.nWords == 0 && s.nPlain == maxPlainWords/2 {
		s.nPlain = copy(s.plain[:], s.plain[maxPlainWords/4:s.nPlain])
	}
	s.plain[s.nPlain] = span{int32(start), int32(end)}
	s.nPlain++
}

// isInName reports whether a word is part of a number, address, entity or file type, and so of no language.
func (s *sample) isInName(start, end int) bool {
	if start > 0 && bytes.IndexByte([]byte("./@&=#"), s.text[start-1]) >= 0 {
		return true
	}
	for _, c := range s.text[start:end] {
		if c <= '9' {
			return true
		}
	}
	return end < len(s.text) && s.text[end] == '@'
}
