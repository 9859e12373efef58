package detect

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

const (
	maxPlainWords = 24
	// strayWord bounds what one word in ASCII says against a language.
	strayWord = 6 * bit
	// inEnglish is the cost of 8-bit words of some language amid English, and amidOther amid any other.
	inEnglish = 4 * bit
	amidOther = 10 * bit
)

// plainWords holds words in ASCII from around the first 8-bit one. They show the language.
type plainWords struct {
	text  []byte
	words [maxPlainWords]span
	n     int
	// passed is whether the search has passed the first 8-bit word.
	passed bool
}

func (s *sample) plainWords() plainWords {
	p := plainWords{text: s.text}
	if !s.html {
		p.search(0, len(p.text), true)
		return p
	}
	for place, prose := range shownInHTML(p.text) {
		if p.search(int(place.start), int(place.end), prose); p.n == maxPlainWords {
			break
		}
	}
	return p
}

// search offers the words between two offsets.
func (p *plainWords) search(i, end int, prose bool) {
	text := p.text[:end]
	for i < len(text) && p.n < maxPlainWords {
		start := i
		for i < len(text) && isAlphanumeric(text[i]) {
			i++
		}
		if i < len(text) && text[i] >= 0x80 {
			i, p.passed = endOfWord(text, i), true
			continue
		}
		if prose && i > start {
			p.offer(start, i)
		}
		i++
	}
}

func (p *plainWords) offer(start, end int) {
	if end-start > maxLeadIn || p.isInName(start, end) {
		return
	}
	if !p.passed && p.n == maxPlainWords/2 {
		p.n = copy(p.words[:], p.words[maxPlainWords/4:p.n])
	}
	p.words[p.n] = span{int32(start), int32(end)}
	p.n++
}

// isInName reports whether a word is part of a number, address, entity or file type, and so of no language.
func (p *plainWords) isInName(start, end int) bool {
	if start > 0 && bytes.IndexByte([]byte("./@&=#"), p.text[start-1]) >= 0 {
		return true
	}
	return slices.ContainsFunc(p.text[start:end], isDigit) || end < len(p.text) && p.text[end] == '@'
}

// misfits returns how ill the words suit each language in Latin letters.
func (p *plainWords) misfits() (sums [model.Latin]int) {
	readings := plainReadings()
	var run [maxLeadIn + 1]byte
	var costs [model.Latin]int
	for _, place := range p.words[:p.n] {
		// Capitals cost the same in all languages, so the word needs no outline.
		letters := append(append(run[:0], p.text[place.start:place.end]...), endOfRun)
		best := unreachable
		for language := range costs {
			costs[language] = readings[language].cost(letters, best+strayWord)
			best = min(best, costs[language])
		}
		for language := range costs {
			sums[language] += min(costs[language]-best, strayWord)
		}
	}
	return sums
}

// weighPlainWords adds to each score how ill the words in ASCII suit its languages. It comes after all other words.
func (t *trial) weighPlainWords(p plainWords) {
	if p.n == 0 {
		return
	}
	sums := p.misfits()
	best := slices.Min(sums[:])
	ceiling := min(sums[english]-best+inEnglish, amidOther)
	// The more they outnumber the others, the less likely a second script is.
	otherScript := ceiling + min(4*bit, 2*bit*p.n/max(1, t.sample.octets))
	for i, c := range t.candidates {
		s := &t.scores[i]
		if c.readings == nil {
			if i != utf8Index || !t.sample.isLatinInUTF8() {
				s.least += otherScript
			}
			continue
		}
		s.least = unreachable
		for r := range c.readings {
			added := otherScript
			if language := c.readings[r].language; language < model.Latin {
				added = min(sums[language]-best, ceiling)
			}
			s.least = min(s.least, int(s.costs[r])+s.shared+c.readings[r].prior+added)
		}
	}
}
