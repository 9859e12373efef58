// Package model is the format of the detector's tables, which maketables
// writes and the detector reads where they lie.
package model

import (
	"encoding/binary"
	"unicode"
)

// Bit is the unit of cost. A cost is −log₂ of a probability, in eighths of a
// bit, so that scores are integers and the same on every processor.
const Bit = 8

// Spelt lists the languages that have a Spelling, in the order of the file.
var Spelt = [...]string{
	"en", "fr", "de", "es", "pt", "it", "nl", "sv", "da", "nb", "fi", "ca", "is", "et", "ga",
	"pl", "cs", "sk", "hu", "hr", "sl", "ro", "lt", "lv", "tr",
	"ru", "uk", "bg", "sr", "mk", "be", "el", "he", "ar", "fa", "th",
}

// Latin is how many of the first in Spelt are written in Latin letters.
const Latin = 25

// Paired lists the charsets that have Pairs, in the order of the file.
var Paired = [...]string{"gbk", "big5", "shift_jis", "euc-jp", "euc-kr"}

// A language's letters are numbered, in lower case, as symbols.
const (
	Edge    = 0 // the start or end of a word
	Foreign = 1 // a letter that the alphabet lacks
	ASCII   = 2 // any ASCII letter, in a language of another script
	First   = 3 // the alphabet's first letter
	Symbols = 64
)

// Slots is the number of trigrams that a Spelling has room for.
const Slots = 1 << 12

// Spelling gives the cost of a letter after the two before it. It is one array, so that one register finds all its parts.
type Spelling [spellingSize]byte

// The offsets of a Spelling's parts.
const (
	alphabet     = 0
	bigrams      = alphabet + 2*Symbols
	backoff      = bigrams + Symbols*Symbols
	trigrams     = backoff + Symbols*Symbols
	spellingSize = trigrams + 2*Slots
)

// Alphabet holds each symbol's code point, big-endian.
func (s *Spelling) Alphabet() []byte { return s[alphabet:bigrams] }

// Bigrams holds the cost of a symbol after one.
func (s *Spelling) Bigrams() []byte { return s[bigrams:backoff] }

// Backoff holds what two symbols add to that, where the trigram is not listed.
func (s *Spelling) Backoff() []byte { return s[backoff:trigrams] }

// Trigrams holds in each slot a check and a cost.
func (s *Spelling) Trigrams() []byte { return s[trigrams:] }

// Slot places a trigram, given as three symbols of six bits, at an even offset in Trigrams.
// The multiplier is odd, so offset and check tell all trigrams apart. No check is 0.
func Slot(trigram uint) (offset uint, check byte) {
	mixed := trigram * 162013
	return mixed >> 5 & (2*Slots - 2), byte(mixed&63) + 1
}

// Listed returns the cost of a trigram's last symbol after the other two, if the trigram is listed.
func (s *Spelling) Listed(trigram uint) (cost int, ok bool) {
	offset, check := Slot(trigram)
	return int(s[trigrams+1+offset]), s[trigrams+offset] == check
}

// Unlisted returns that cost for a trigram that is not listed, given as its first and its last two symbols.
func (s *Spelling) Unlisted(first, last uint) int {
	return int(s[backoff+first%(Symbols*Symbols)]) + int(s[bigrams+last%(Symbols*Symbols)])
}

// Letter returns the letter that a symbol stands for, or 0.
func (s *Spelling) Letter(symbol int) rune {
	return rune(binary.BigEndian.Uint16(s.Alphabet()[2*symbol:]))
}

// IsLetter reports whether r is part of a word. Unicode takes a few signs for letters.
func IsLetter(r rune) bool {
	switch r {
	case 'ª', 'º', 'µ', 'ƒ', 'ˆ', 'ˇ':
		return false
	}
	return unicode.IsLetter(r) || unicode.IsMark(r)
}

// Lower returns r in lower case, as the language has it.
func Lower(language string, r rune) rune {
	if language == "tr" {
		return unicode.TurkishCase.ToLower(r)
	}
	return unicode.ToLower(r)
}

// Pairs gives the cost of the characters of two octets in one charset.
type Pairs struct {
	Alone   *[128 * 192]byte       // each one's cost, at its PairIndex
	Couples *[2 * CoupleSlots]byte // in each slot a check, and the cost of one character after another
}

// CoupleSlots is the number of couples that Pairs has room for.
const CoupleSlots = 1 << 14

// CoupleSlot places two characters, given as their four octets. No check is 0.
// One couple in 255 that is not listed passes for the one that is.
func CoupleSlot(couple uint32) (slot uint32, check byte) {
	mixed := couple * 0x9E3779B1
	return mixed >> 18, max(1, byte(mixed>>10))
}

// After returns the cost of the second character of a couple, given its cost alone.
func (p *Pairs) After(couple uint32, alone int) int {
	if slot, check := CoupleSlot(couple); p.Couples[2*slot] == check {
		// The bound keeps a couple that is mistaken for another from doing harm.
		return max(int(p.Couples[2*slot+1]), alone-12*Bit)
	}
	return alone + Bit
}

// NoCharacter is the cost of a pair that does not decode.
const NoCharacter = 255

// PairIndex places a lead from 0x80 and a trail from 0x40.
func PairIndex(lead, trail byte) int { return int(lead)*192 + int(trail) - (0x80*192 + 0x40) }

// Letters holds the cost of each letter of the Basic Multilingual Plane in the
// language that uses it most, or 0 if none was seen to use it.
type Letters [1 << 16]byte

// Size is the length of the file.
const Size = len(Spelt)*spellingSize + len(Paired)*(128*192+2*CoupleSlots) + len(Letters{})

// Tables is a view of the file.
type Tables struct {
	Spellings [len(Spelt)]*Spelling
	Pairs     [len(Paired)]Pairs
	Letters   *Letters
}

// View lays the tables over a file of Size octets. It copies nothing.
func View(file []byte) *Tables {
	take := func(n int) []byte {
		taken := file[:n]
		file = file[n:]
		return taken
	}
	t := new(Tables)
	for i := range t.Spellings {
		t.Spellings[i] = (*Spelling)(take(spellingSize))
	}
	for i := range t.Pairs {
		t.Pairs[i] = Pairs{
			Alone:   (*[128 * 192]byte)(take(128 * 192)),
			Couples: (*[2 * CoupleSlots]byte)(take(2 * CoupleSlots)),
		}
	}
	t.Letters = (*Letters)(take(len(Letters{})))
	return t
}
