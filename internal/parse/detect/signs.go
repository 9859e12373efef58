package detect

import (
	"sync"
	"unicode"
	"unicode/utf8"
)

// The costs of signs and capitals are the same in all languages. They are
// estimates for mail, whose signs the counted sources do not have.

// kind is a character's part in a word.
type kind uint8

const (
	edge kind = iota // white space or ASCII punctuation
	digit
	letter
	opening    // “ ¿
	quote      // « », which open in some languages and close in others
	closing    // ” …
	apostrophe // ’
	suffix     // ® °
	currency
	joining // dashes and the no-break space
	apart   // signs that stand alone
	kinds
)

// neighbours holds the bits that a sign costs more beside an edge, a digit or a letter.
var neighbours = [kinds]struct{ before, after [opening]uint8 }{
	opening:    {[...]uint8{0, 6, 6}, [...]uint8{4, 3, 0}},
	quote:      {[...]uint8{1, 4, 1}, [...]uint8{1, 4, 1}},
	closing:    {[...]uint8{2, 3, 0}, [...]uint8{0, 6, 5}},
	apostrophe: {[...]uint8{4, 5, 0}, [...]uint8{2, 5, 0}},
	suffix:     {[...]uint8{3, 1, 1}, [...]uint8{0, 4, 5}},
	currency:   {[...]uint8{0, 1, 6}, [...]uint8{1, 0, 7}},
	joining:    {[...]uint8{1, 2, 2}, [...]uint8{1, 2, 1}},
	apart:      {[...]uint8{0, 4, 7}, [...]uint8{0, 3, 4}},
}

// signs lists the signs that mail has, by their cost in bits.
var signs = [...]struct {
	runes string
	kind  kind
	bits  int
}{
	{"’", apostrophe, 6}, {"´", apostrophe, 10},
	{"“", quote, 7}, {"«»", quote, 9},
	{"„‘", opening, 9}, {"¿¡", opening, 10}, {"‚‹", opening, 15},
	{"”…", closing, 8}, {"،", closing, 7}, {"؟؛", closing, 10}, {"›", closing, 14},
	{"®°", suffix, 9}, {"™º", suffix, 10}, {"ª²³½", suffix, 11}, {"¼¾¢", suffix, 13}, {"¹‰†", suffix, 15},
	{"€£", currency, 8}, {"¥₪№", currency, 12}, {"¤", currency, 18},
	{"\u00a0", joining, 6}, {"–—", joining, 8}, {"·", joining, 10}, {"µ", joining, 12},
	{"\u00ad×\u200c\u200e\u200f", joining, 13},
	{"©•", apart, 9}, {"§", apart, 12}, {"±", apart, 13}, {"¶¬¦¯¨¸÷", apart, 15}, {"─═", apart, 17},
}

var placesInSigns = sync.OnceValue(func() map[rune]int {
	places := map[rune]int{}
	for i, s := range signs {
		for _, r := range s.runes {
			places[r] = i
		}
	}
	return places
})

// ornaments are the characters that people draw lines with.
const ornaments = "¤º°·¸´¯¨•«»ø`"

const (
	rareSign = 19 * bit
	// nextOrnament is the cost of one of the ornaments after a sign that is another.
	nextOrnament = 4 * bit
	// noCharacter is the cost of an octet that does not decode.
	noCharacter = 26 * bit
	// repeated is the cost of a character in a row of its like, which is an ornament.
	repeated = 1 * bit
	// punctuation is the cost of an ASCII sign that another charset takes for half of a character.
	punctuation = 7 * bit
)

// signOf returns the kind and cost of a character beyond ASCII that is no letter.
func signOf(r rune) (kind, int) {
	if r == utf8.RuneError || unicode.IsControl(r) {
		return joining, noCharacter
	}
	if i, ok := placesInSigns()[r]; ok {
		return signs[i].kind, signs[i].bits * bit
	}
	return apart, rareSign
}

// junction returns the cost of one kind straight after another.
func junction(first, second kind) int {
	switch {
	case first > letter && second > letter:
		return 1 * bit
	case first > letter:
		return int(neighbours[first].after[second]) * bit
	case second > letter:
		return int(neighbours[second].before[first]) * bit
	case first == letter && second == digit:
		return 6 * bit
	case first == digit && second == letter:
		return 4 * bit
	}
	return 0
}

// letterCase is the case of a letter.
type letterCase uint8

const (
	caseless letterCase = iota
	small
	capital
)

func caseOf(r rune) letterCase {
	switch {
	case unicode.IsUpper(r):
		return capital
	case unicode.IsLower(r) && r != 'ß': // It stands among capitals too.
		return small
	}
	return caseless
}

// casing is the pattern of a word's capitals so far.
type casing uint8

const (
	noLetters casing = iota
	inSmall
	oneCapital
	inCapitals
	casings
)

// then returns the pattern after one more letter, and the cost of that letter's case.
func (c casing) then(next letterCase) (casing, int) {
	switch {
	case next == caseless:
		return c, 0
	case next == small && c == inCapitals:
		return inSmall, 8 * bit
	case next == small && c == inSmall:
		return inSmall, 0
	case next == small:
		return inSmall, bit / 2
	case c == noLetters:
		return oneCapital, 3 * bit / 2
	case c == oneCapital:
		return inCapitals, 5 * bit / 2
	case c == inSmall:
		return oneCapital, 10 * bit
	}
	return inCapitals, 0
}
