package detect

import (
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

// glyph is what an octet is in a charset of one octet, whatever the language.
type glyph struct {
	form form
	// cost is that of a sign. The spelling accounts for letters.
	cost     uint8
	ornament bool
}

// glyphTable holds the glyphs of a charset, and the shapes at hand.
type glyphTable struct {
	of     [256]glyph
	shapes *shapeTable
}

var asciiGlyphs = sync.OnceValue(func() *glyphTable {
	glyphs := &glyphTable{shapes: shapes()}
	for character := range rune(utf8.RuneSelf) {
		glyphs.of[character] = glyphOf(character)
	}
	return glyphs
})

func glyphOf(character rune) glyph {
	g := glyph{ornament: strings.ContainsRune(ornaments, character)}
	switch {
	case model.IsLetter(character):
		g.form = letterForm(caseOf(character))
	case character >= utf8.RuneSelf:
		kind, cost := signOf(character)
		g.form, g.cost = form(kind), uint8(cost)
	case isDigit(byte(character)):
		g.form = form(digit)
	default:
		g.form, g.cost = form(edge), punctuation
	}
	return g
}

// form is a kind, or for a letter that has a case, kinds plus that case.
type form uint8

func letterForm(c letterCase) form { return form(kinds) + form(c) }

func (f form) isLetter() bool { return f >= form(kinds) }

// shape is all that the cost of a form depends on: the kind of the character
// before, or after a letter, kinds plus the word's casing.
type shape uint8

// shapeTable holds junction and casing.then for each shape and form.
type shapeTable [256]shapeStep

type shapeStep struct {
	next shape
	cost uint8
}

// at relies on there being at most 16 shapes and 16 forms.
func (t *shapeTable) at(s shape, f form) *shapeStep { return &t[uint8(s)<<4|uint8(f)] }

var shapes = sync.OnceValue(func() *shapeTable {
	table := new(shapeTable)
	for s := range shape(kinds) + shape(casings) {
		for f := range letterForm(capital) + 1 {
			before, pattern := kind(s), noLetters
			if before >= kinds {
				before, pattern = letter, casing(before-kinds)
			}
			step := table.at(s, f)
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

// outline is what all the languages of a charset make of a word alike.
type outline struct {
	// cost is that of the signs, digits and capitals.
	cost int
	// spelt holds the octets that are left to the spelling: each run of letters, and endOfRun after it.
	spelt  [maxWordLength + 1]byte
	length int
}

// endOfRun is an octet that is model.Edge in every reading.
const endOfRun = 0

func (o *outline) letters() []byte { return o.spelt[:o.length] }

// draw outlines a word, or gives up with a cost above the limit.
func (o *outline) draw(octets []byte, glyphs *glyphTable, limit int) {
	var state shape
	table, cost, n, drawing := glyphs.shapes, 0, 0, false
	for i, c := range octets {
		if cost > limit {
			break
		}
		g := &glyphs.of[c]
		if i > 0 && c == octets[i-1] && c >= 0x80 && (!g.form.isLetter() || i > 1 && c == octets[i-2]) {
			cost += repeated
			continue
		}
		if drawing && g.ornament {
			cost += nextOrnament
			continue
		}
		step := table.at(state, g.form)
		cost += int(step.cost) + int(g.cost)
		if g.form.isLetter() {
			o.spelt[n], drawing = c, false
			n++
		} else {
			o.spelt[n], drawing = endOfRun, g.ornament && c >= 0x80
			if state.isInRun() {
				n++
			}
		}
		state = step.next
	}
	if state.isInRun() {
		o.spelt[n] = endOfRun
		n++
	}
	o.cost, o.length = cost+int(table.at(state, form(edge)).cost), n
}

func (s shape) isInRun() bool { return s >= shape(kinds) }

func (o *outline) costInEnglish() int {
	return o.cost + plainReadings()[english].cost(o.letters(), unreachable)
}

// mayBeOneRun reports whether a word is one run of letters wherever its 8-bit
// octets are letters. Its outline then has no cost but that of its capitals.
func mayBeOneRun(octets []byte) bool {
	for i, c := range octets {
		if c < 0x80 && !isLetter(c) || c >= 0x80 && i > 1 && c == octets[i-1] && c == octets[i-2] {
			return false
		}
	}
	return true
}

func (g *glyphTable) costOfCapitals(letters []byte) (cost int) {
	var state shape
	for _, c := range letters {
		step := g.shapes.at(state, g.of[c].form)
		state, cost = step.next, cost+int(step.cost)
	}
	return cost
}
