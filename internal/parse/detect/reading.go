package detect

import (
	"strings"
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
	spelling model.Spelling
	glyphs   [256]glyph
	shapes   *shapeTable
}

// glyph is what an octet is in a reading.
type glyph struct {
	symbol uint8
	form   form
	// cost is what the spelling does not account for.
	cost     uint8
	ornament bool
}

// form is a kind, or for a letter that has a case, kinds plus that case.
type form uint8

func letterForm(c letterCase) form { return form(kinds) + form(c) }

// shape is all that the cost of a form depends on: the kind of the character
// before, or after a letter, kinds plus the word's casing.
type shape uint8

// shapeTable holds junction and casing.then for each shape and form.
type shapeTable [16][16]struct {
	next shape
	cost uint8
}

var shapes = sync.OnceValue(func() *shapeTable {
	table := new(shapeTable)
	for s := range shape(kinds) + shape(casings) {
		for f := range letterForm(capital) + 1 {
			before, pattern := kind(s), noLetters
			if before >= kinds {
				before, pattern = letter, casing(before-kinds)
			}
			step := &table[s][f]
			if kind(f) < kinds {
				step.next, step.cost = shape(f), uint8(junction(before, kind(f)))
				continue
			}
			pattern, cost := pattern.then(letterCase(kind(f) - kinds))
			step.next, step.cost = shape(kinds)+shape(pattern), uint8(junction(before, letter)+cost)
		}
	}
	return table
})

const (
	// A symbol that stands for many letters leaves open which one it is.
	whichForeign = 5 * bit
	whichASCII   = 7 * bit / 2
)

func newReading(runes *[128]rune, language, prior int) reading {
	r := reading{language: language, prior: prior, spelling: tables().Spellings[language], shapes: shapes()}
	for octet := range r.glyphs {
		character := rune(octet)
		if octet >= utf8.RuneSelf {
			character = runes[octet-utf8.RuneSelf]
		}
		r.glyphs[octet] = r.glyphOf(character)
		r.glyphs[octet].ornament = strings.ContainsRune(ornaments, character)
	}
	return r
}

func (r *reading) glyphOf(character rune) glyph {
	ascii := character < utf8.RuneSelf
	switch {
	case ascii && isDigit(byte(character)):
		return glyph{form: form(digit)}
	case ascii && !isLetter(byte(character)):
		return glyph{form: form(edge), cost: punctuation}
	case !model.IsLetter(character):
		kind, cost := signOf(character)
		return glyph{form: form(kind), cost: uint8(cost)}
	}
	form, lower := letterForm(caseOf(character)), model.Lower(model.Spelt[r.language], character)
	for symbol := model.First; symbol < model.Symbols; symbol++ {
		if r.spelling.Letter(symbol) == lower {
			return glyph{symbol: uint8(symbol), form: form}
		}
	}
	if ascii {
		return glyph{symbol: model.ASCII, form: form, cost: whichASCII}
	}
	return glyph{symbol: model.Foreign, form: form, cost: whichForeign}
}

// cost returns the cost of a word, or gives up with one above the limit.
func (r *reading) cost(octets []byte, limit int) int {
	var history uint32 // The word's symbols so far, the last one lowest.
	var state shape
	cost, drawing := 0, false
	for i, c := range octets {
		g := r.glyphs[c]
		if i > 0 && c == octets[i-1] && c >= 0x80 && (g.symbol == model.Edge || i > 1 && c == octets[i-2]) {
			cost += repeated
			continue
		}
		if drawing && g.ornament {
			cost += nextOrnament
			continue
		}
		drawing = g.ornament && g.symbol == model.Edge && c >= 0x80
		step := r.shapes[state&15][g.form&15]
		state = step.next
		cost += int(step.cost) + int(g.cost)
		if g.symbol != model.Edge {
			history = history<<6 | uint32(g.symbol)
			cost += r.spelling.Cost(history)
		} else if history != 0 {
			cost += r.spelling.Cost(history << 6)
			history = 0
		}
		if cost > limit {
			return cost
		}
	}
	if history != 0 {
		cost += r.spelling.Cost(history << 6)
	}
	return cost + int(r.shapes[state&15][edge].cost)
}

func (r *reading) hasEightBitLetter(octets []byte) bool {
	for _, c := range octets {
		if c >= 0x80 && r.glyphs[c].symbol != model.Edge {
			return true
		}
	}
	return false
}

// plainReadings holds a reading of ASCII for each language in Latin letters.
var plainReadings = sync.OnceValue(func() (readings *[model.Latin]reading) {
	readings = new([model.Latin]reading)
	for language := range readings {
		readings[language] = newReading(coveredCandidates()[1].runes, language, 0)
	}
	return readings
})

// english is its place in model.Spelt.
const english = 0
