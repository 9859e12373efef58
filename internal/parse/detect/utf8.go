package detect

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

// UTF-8 may be in any language, so its text is judged by how common each
// letter is anywhere, and by whether a word keeps to one script. Other charsets'
// text that happens to be valid makes rare letters in odd company.

const (
	asciiLetter = 7 * bit / 2
	// whichLanguage is the cost of a word's having any letter beyond ASCII.
	whichLanguage = 3 * bit
	wordEnd       = 2 * bit
	mixedScripts  = 14 * bit
	// The sources have nearly all letters of two octets that are in use, but not of three.
	unseenNarrow = 24 * bit
	unseenWide   = 17 * bit
	// pictogram is the cost of any sign from U+2000: arrows, boxes, emoji.
	pictogram = 14 * bit
	// The planes from the fifth to the fourteenth are empty.
	firstUnassignedPlane = 0x40000
)

// script tells scripts apart well enough by where Unicode has them.
type script rune

const (
	noScript script = iota
	latinScript
	greekScript
	cyrillicScript
	eastAsianScript
)

func scriptOf(r rune) script {
	switch {
	case r < 0x370, 0x1E00 <= r && r < 0x1F00:
		return latinScript
	case r < 0x400, 0x1F00 <= r && r < 0x2000:
		return greekScript
	case r < 0x530:
		return cyrillicScript
	case r >= 0x2E80:
		return eastAsianScript
	}
	return script(r &^ 0x7F)
}

// utf8Cost returns the cost of a word, or gives up with one above the limit.
func utf8Cost(word word, limit int) int {
	if !hasUTF8Character(word.octets) {
		return unreachable
	}
	table := shapes()
	var state shape
	var previous rune
	var before script
	cost := whichLanguage
	for rest := word.octets; len(rest) > 0 && cost <= limit; {
		if word.open && !utf8.FullRune(rest) {
			return cost + cutCharacter/2
		}
		r, size := utf8.DecodeRune(rest)
		rest = rest[size:]
		if r == previous && size > 1 {
			cost += 3 * repeated
			continue
		}
		f, own := runeCost(r, size)
		now := noScript
		if kind(f) >= kinds {
			now = scriptOf(r)
		}
		step := table.at(state, f)
		cost += own + int(step.cost) + scriptChange(before, now)
		state, previous, before = step.next, r, now
	}
	return cost + int(table.at(state, form(edge)).cost) + scriptChange(before, noScript)
}

func hasUTF8Character(octets []byte) bool {
	for i, c := range octets {
		if c >= 0xC2 {
			if _, size := utf8.DecodeRune(octets[i:]); size > 1 {
				return true
			}
		}
	}
	return false
}

// isLatinInUTF8 reports whether the first word, as UTF-8, has no letter of another script.
func (s *sample) isLatinInUTF8() bool {
	return s.nWords == 0 || !bytes.ContainsFunc(s.at(s.words[0]), func(r rune) bool {
		return scriptOf(r) != latinScript && r != utf8.RuneError && unicode.IsLetter(r)
	})
}

func scriptChange(before, now script) int {
	switch {
	case before == now || before == noScript:
		return 0
	case now == noScript:
		return wordEnd
	}
	return mixedScripts
}

// runeCost returns the form and cost of a character of the given size.
func runeCost(r rune, size int) (form, int) {
	switch {
	case r < utf8.RuneSelf && isLetter(byte(r)):
		return letterForm(caseOf(r)), asciiLetter
	case r < utf8.RuneSelf && isDigit(byte(r)):
		return form(digit), 0
	case r < utf8.RuneSelf:
		return form(edge), punctuation
	case size == 1, r >= firstUnassignedPlane && r < 0xE0000:
		return form(joining), noCharacter
	case !model.IsLetter(r):
		kind, cost := signOf(r)
		if r >= 0x2000 && cost > pictogram && !unicode.Is(unicode.Co, r) {
			return form(joining), pictogram
		}
		return form(kind), cost
	}
	letters, f := tables().Letters, letterForm(caseOf(r))
	if lower := unicode.ToLower(r); int(lower) < len(letters) && letters[lower] != 0 {
		return f, int(letters[lower])
	}
	if size == 2 {
		return f, unseenNarrow
	}
	return f, unseenWide
}

// utf8Cut reports whether text is valid, but for the last cut octets. Only text
// that has a whole character beyond ASCII can have been cut.
func utf8Cut(text []byte) (cut int, ok bool) {
	trimmed := trimLineEnds(text)
	for start := len(trimmed) - 1; start >= max(0, len(trimmed)-utf8.UTFMax+1); start-- {
		if utf8.RuneStart(trimmed[start]) && !utf8.FullRune(trimmed[start:]) {
			return len(text) - start, utf8.Valid(text[:start]) && !codec.IsASCII(text[:start])
		}
	}
	return 0, utf8.Valid(text)
}

// labelTrust is how much better UTF-8 must read than the charset that the text is said to be in.
func labelTrust(label *codec.Charset) int {
	if isDefaultLabel(label) {
		return 6 * bit
	}
	return 12 * bit
}

// favoursUTF8 reports whether UTF-8 is ahead of the label and of all other charsets.
func (t *trial) favoursUTF8(label *codec.Charset) bool {
	// Text in any script may have a word in ASCII, which must not cost it its label.
	if plain := t.sample.plainWords(); plain.n > 1 {
		t.weighPlainWords(plain)
	}
	for i, c := range t.candidates {
		cost := t.cost(i) + c.prior
		if c.servesFor(label) {
			cost = t.cost(i) - labelTrust(label)
		}
		if i == utf8Index || cost > t.cost(utf8Index) {
			continue
		}
		if _, ok := t.decodes(i); ok {
			return false
		}
	}
	return true
}
