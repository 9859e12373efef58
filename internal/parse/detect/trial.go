package detect

import (
	"slices"

	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

const (
	unreachable = 1 << 24
	// beam is how far behind one word can put a reading, with a bit more for each octet.
	beam = 40 * bit
	// borrowing is the cost of a word from another language of the same charset.
	borrowing = 5 * bit
	// quoting is the cost of an English word, with a sign beside it, in another language.
	quoting = 1 * bit
	// A word may read this much better in another charset by chance. Beyond that, the text looks mixed.
	chance = 14 * bit
)

// trial weighs one text in all candidates.
type trial struct {
	text       []byte
	present    octetSet
	sample     sample
	candidates []*candidate
	scores     [maxCandidates]score
	// junk is the cost of the words as octets with no meaning.
	junk int
	// plain is what the words in ASCII add for each language, and last for those not in Latin letters.
	plain [model.Latin + 1]int
	// favourite is the candidate that had the last word cheapest. Trying it first lets the others give up early.
	favourite int
	// lead is how far the last verdict was ahead of all other texts.
	lead int
}

// score is how a candidate reads the sample.
type score struct {
	// costs has one for each reading, or one in all.
	costs [maxLanguages]int32
	// misfit sums how much better other candidates read single words.
	misfit int
}

// weigh scores the 8-bit words of a text.
func (t *trial) weigh(text Text, candidates []*candidate) {
	t.text, t.candidates, t.favourite = text.Octets, candidates, 1
	first := slices.IndexFunc(t.text, func(c byte) bool { return c >= 0x80 })
	for _, c := range t.text[first:] {
		t.present[c] = true
	}
	t.sample.take(text, first)
	for i := range t.sample.nWords {
		t.weighWord(t.sample.word(i))
	}
}

func (t *trial) weighWord(w word) {
	var costs [maxCandidates][maxLanguages]int32
	var cheapest [maxCandidates]int
	width := beam + len(w.octets)*bit
	junk := junkCost(w.octets)
	best, start := junk, t.favourite
	for n := range t.candidates {
		i := (start + n) % len(t.candidates)
		cheapest[i] = t.candidates[i].weigh(w, best+width, &costs[i])
		if cheapest[i] < best {
			best, t.favourite = cheapest[i], i
		}
	}
	likeliest := unreachable
	for i, c := range t.candidates {
		likeliest = min(likeliest, cheapest[i]+c.prior)
	}
	for i, c := range t.candidates {
		s := &t.scores[i]
		ceiling := int32(min(cheapest[i]+borrowing, best+width))
		for r := range max(1, len(c.readings)) {
			s.costs[r] += min(costs[i][r], ceiling)
		}
		s.misfit += max(0, min(cheapest[i], best+width)-likeliest-chance)
	}
	t.junk += junk
}

// weigh stores a word's cost in each reading, and returns the least with its
// language's prior. Costs above the limit are not exact.
func (c *candidate) weigh(w word, limit int, costs *[maxLanguages]int32) int {
	if c.runes == nil {
		cost := 0
		if c.wide != nil {
			cost = c.wide.cost(w, limit)
		} else {
			cost = utf8Cost(w, limit)
		}
		costs[0] = int32(cost)
		return cost
	}
	cheapest, quoted := unreachable, unreachable
	if !c.english.hasEightBitLetter(w.octets) {
		quoted = c.english.cost(w.octets, limit) + quoting
	}
	for i := range c.readings {
		r := &c.readings[i]
		cost := min(quoted, r.cost(w.octets, min(limit, quoted, cheapest+borrowing)))
		costs[i] = int32(cost)
		cheapest = min(cheapest, cost+r.prior)
	}
	return cheapest
}

// junkCost is the cost of a word in a charset or language that is not covered, or in no text at all.
func junkCost(octets []byte) int {
	cost := 6 * bit
	for _, c := range octets {
		switch {
		case c >= 0x80:
			cost += 8 * bit
		case !isDigit(c):
			cost += 7 * bit
		}
	}
	return cost
}

const (
	// strayWord bounds what one word in ASCII says against a language.
	strayWord = 6 * bit
	// inEnglish is the cost of 8-bit words of some language amid English, and amidOther amid any other.
	inEnglish = 3 * bit
	amidOther = 10 * bit
)

// weighPlainWords finds how well the words in ASCII suit each language.
func (t *trial) weighPlainWords() {
	readings := plainReadings()
	var sums, costs [model.Latin]int
	for _, place := range t.sample.plain[:t.sample.nPlain] {
		best := unreachable
		for language := range readings {
			costs[language] = readings[language].cost(t.sample.at(place), best+strayWord)
			best = min(best, costs[language])
		}
		for language, cost := range costs {
			sums[language] += min(cost-best, strayWord)
		}
	}
	best := slices.Min(sums[:])
	ceiling := min(sums[english]-best+inEnglish, amidOther)
	for language, sum := range sums {
		t.plain[language] = min(sum-best, ceiling)
	}
	if t.sample.nPlain > 0 {
		// The more they outnumber the others, the less likely a second script is.
		t.plain[model.Latin] = ceiling + min(4*bit, 2*bit*t.sample.nPlain/max(1, t.sample.octets))
	}
}

// cost returns the cost of the text in a candidate's best reading, without the candidate's own prior.
func (t *trial) cost(i int) int {
	readings, costs := t.candidates[i].readings, &t.scores[i].costs
	switch {
	case i == utf8Index:
		return int(costs[0])
	case readings == nil:
		return int(costs[0]) + t.plain[model.Latin]
	}
	best := unreachable
	for r := range readings {
		best = min(best, int(costs[r])+readings[r].prior+t.plain[min(readings[r].language, model.Latin)])
	}
	return best
}

// behind returns how far each candidate is behind the best, up to what one text may say of another.
func (t *trial) behind() (behind [maxCandidates]int) {
	const mostSaid = 24 * bit
	best := t.junk + junkPrior
	for i := range t.candidates {
		best = min(best, t.cost(i))
	}
	for i := range t.candidates {
		behind[i] = min(t.cost(i)-best, mostSaid)
	}
	return behind
}
