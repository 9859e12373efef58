package detect

import (
	"slices"

	"github.com/mimemend/mimemend/internal/parse/detect/internal/model"
)

const (
	unreachable = 1 << 24
	// beam is how far behind one word can put a reading, with a bit more for each octet.
	beam = 30 * bit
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
	misfit   int
	decoding decoding
}

// weigh scores the 8-bit words of a text.
func (t *trial) weigh(text Text, candidates []*candidate) {
	t.text, t.candidates, t.favourite = text.Octets, candidates, 1
	first := lengthOfASCII(t.text)
	t.present = eightBitOctets(t.text[first:])
	t.sample.take(text, first)
	next, leader := 0, -1
	for ; next < t.sample.nWords && leader < 0; next++ {
		t.weighWord(t.sample.word(next))
		leader = t.clearLeader()
	}
	if next < t.sample.nWords {
		t.challenge(leader, next)
	}
}

// challenge weighs those of the remaining words that the leader finds odd. If
// it loses its lead by them, the words in its favour are weighed too.
func (t *trial) challenge(leader, from int) {
	var ordinary [maxWords]bool
	for i := from; i < t.sample.nWords; i++ {
		if ordinary[i] = t.isOrdinary(t.sample.word(i), leader); !ordinary[i] {
			t.weighWord(t.sample.word(i))
		}
	}
	if now := t.clearLeader(); now >= 0 && t.readAlike(now, leader) {
		return
	}
	for i := from; i < t.sample.nWords; i++ {
		if ordinary[i] {
			t.weighWord(t.sample.word(i))
		}
	}
}

// clearLeader returns a candidate that decodes the text and is out of reach of
// all that read it otherwise, or -1. Further words can then only show a mixture.
func (t *trial) clearLeader() int {
	var costs [maxCandidates]int
	leader := 0
	for i, c := range t.candidates {
		if costs[i] = t.cost(i) + c.prior; costs[i] < costs[leader] {
			leader = i
		}
	}
	for i := range t.candidates {
		if costs[i] < costs[leader]+maxTip && !t.readAlike(i, leader) {
			return -1
		}
	}
	if _, ok := t.decodes(leader); !ok || t.junk+junkPrior < costs[leader]+maxTip {
		return -1
	}
	return leader
}

// isOrdinary reports whether a candidate's best reading finds a word too cheap for another to do much better.
func (t *trial) isOrdinary(w word, i int) bool {
	c, limit := t.candidates[i], junkCost(w.octets)*2/3
	if c.runes == nil {
		return c.costWithoutReadings(w, limit) <= limit
	}
	costs := t.scores[i].costs[:len(c.readings)]
	return c.readings[slices.Index(costs, slices.Min(costs))].cost(w.octets, limit) <= limit
}

func (t *trial) weighWord(w word) {
	var costs [maxCandidates][maxLanguages]int32
	var cheapest [maxCandidates]int
	width := beam + len(w.octets)*bit
	junk := junkCost(w.octets)
	present := eightBitOctets(w.octets)
	best, start := junk, t.favourite
	for n := range t.candidates {
		i := n + start
		if i >= len(t.candidates) {
			i -= len(t.candidates)
		}
		c := t.candidates[i]
		if c.twin > 0 && cheapest[c.twin] > 0 && !present.meets(c.unlike[c.twin]) {
			cheapest[i], costs[i] = cheapest[c.twin], costs[c.twin]
			continue
		}
		cheapest[i] = c.weigh(w, best+width, &costs[i])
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
		cost := c.costWithoutReadings(w, limit)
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

func (c *candidate) costWithoutReadings(w word, limit int) int {
	if c.wide != nil {
		return c.wide.cost(w, limit)
	}
	return utf8Cost(w, limit)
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
	inEnglish = 4 * bit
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
	case i == utf8Index && t.sample.isLatinInUTF8():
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
