package detect

import (
	"slices"
	"sync"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

// reading is one language in a charset of one octet.
type reading struct {
	// language is a place in model.Spelt.
	language int
	// prior is the cost of the language's rarity in the charset.
	prior    int
	spelling *model.Spelling
	symbols  *symbolTable
}

// symbolTable holds what each octet is in a spelling.
type symbolTable struct {
	symbol [256]uint8
	// which is the cost of which letter it is, where the symbol stands for many.
	which [256]uint8
}

const (
	whichForeign = 5 * bit
	whichASCII   = 7 * bit / 2
)

// plainReadings holds a reading of ASCII for each language.
var plainReadings = sync.OnceValue(func() *[len(model.Spelt)]reading {
	readings := new([len(model.Spelt)]reading)
	for language := range readings {
		r := &readings[language]
		*r = reading{language: language, spelling: tables().Spellings[language], symbols: new(symbolTable)}
		alphabet := r.alphabet()
		for octet := range byte(utf8.RuneSelf) {
			if isLetter(octet) {
				r.learn(octet, rune(octet), alphabet[:])
			}
		}
	}
	return readings
})

// english is its place in model.Spelt.
const english = 0

func (c *candidate) addReading(language, prior int) {
	r := plainReadings()[language]
	symbols, alphabet := *r.symbols, r.alphabet()
	r.prior, r.symbols = prior, &symbols
	for i, character := range c.runes {
		if octet := byte(0x80 + i); c.letters.has(octet) {
			r.learn(octet, character, alphabet[:])
		}
	}
	if c.readings = append(c.readings, r); len(c.readings) == 1 || prior < c.leastPrior {
		c.leastPrior = prior
	}
}

func (r *reading) alphabet() (letters [model.Symbols - model.First]rune) {
	for i := range letters {
		letters[i] = r.spelling.Letter(model.First + i)
	}
	return letters
}

// learn finds the symbol for an octet that is a letter.
func (r *reading) learn(octet byte, letter rune, alphabet []rune) {
	switch i := slices.Index(alphabet, model.Lower(model.Spelt[r.language], letter)); {
	case i >= 0:
		r.symbols.symbol[octet] = uint8(model.First + i)
	case letter < utf8.RuneSelf:
		r.symbols.symbol[octet], r.symbols.which[octet] = model.ASCII, whichASCII
	default:
		r.symbols.symbol[octet], r.symbols.which[octet] = model.Foreign, whichForeign
	}
}

// cost returns the cost of an outline's letters, or gives up with one above the limit.
func (r *reading) cost(letters []byte, limit int) (cost int) {
	spelling, symbols := r.spelling, r.symbols
	_, _ = spelling[0], symbols.symbol[0] // This takes the checks for nil out of the loop.
	// history holds the run's symbols so far, the last one lowest.
	var history uint
	for _, c := range letters {
		trigram := history<<6 | uint(symbols.symbol[c])
		// Both are read before one is chosen, because a branch would often be mispredicted.
		own := spelling.Unlisted(history, trigram)
		if listed, ok := spelling.Listed(trigram); ok {
			own = listed
		}
		if cost += own + int(symbols.which[c]); cost > limit {
			break
		}
		if history = trigram; c == endOfRun {
			history = 0
		}
	}
	return cost
}

// englishCost returns the cost of ASCII as a word of English.
func englishCost(ascii []byte) int {
	var o outline
	o.draw(ascii, asciiGlyphs(), unreachable)
	return o.costInEnglish()
}
