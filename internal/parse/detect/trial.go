package detect

import (
	"math"
	"slices"
)

const unreachable = 1 << 24

// trial weighs one text in all candidates.
type trial struct {
	text       []byte
	present    octetSet
	sample     sample
	candidates []*candidate
	scores     [maxCandidates]score
	wordCosts  [maxCandidates]wordCosts
	// alike is the last answer of readingAlike.
	alike candidateSet
	// junk is the cost of the words as octets with no meaning.
	junk int
	// favourite is the candidate that had the last word cheapest. Trying it first lets the others give up early.
	favourite int
	// lead is how far the last verdict was ahead of all other texts.
	lead int
}

// score is how a candidate reads the sample.
type score struct {
	// costs has one for each reading, and shared is what each has on top of that.
	costs  [maxLanguages]int32
	shared int
	// least is the cost in the best reading, without the candidate's own prior.
	least int
	// misfit sums how much better other candidates read single words.
	misfit   int
	decoding decoding
}

// weigh scores the 8-bit words of a text.
func (t *trial) weigh(text Text, candidates []*candidate) {
	t.text, t.candidates = text.Octets, candidates
	for i, c := range candidates {
		t.scores[i].least = c.leastPrior
	}
	first := LengthOfASCII(t.text)
	t.present = eightBitOctets(t.text[first:])
	t.sample.take(text, first)
	t.favourite = firstFavourite(t.sample.word(0).octets)
	next, leader := 0, -1
	for ; next < t.sample.nWords && leader < 0; next++ {
		t.weighWord(t.sample.word(next))
		leader = t.clearLeader()
	}
	if next < t.sample.nWords {
		t.challenge(leader, next)
	}
}

// firstFavourite is where to start on the first word. The order changes no score.
func firstFavourite(octets []byte) int {
	const longestSpaced = 16
	switch {
	case len(octets) < 3 || octets[0]&octets[2] < 0x80:
		return firstLatinIndex
	case len(octets) > longestSpaced:
		return firstUnspacedIndex
	}
	return firstNonLatinIndex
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
	if now := t.clearLeader(); now >= 0 && t.readingAlike(now).has(leader) {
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
	leader, least := 0, math.MaxInt
	for i, c := range t.candidates {
		if cost := t.cost(i) + c.prior; cost < least {
			leader, least = i, cost
		}
	}
	if t.junk+junkPrior < least+maxTip {
		return -1
	}
	alike := t.readingAlike(leader)
	for i, c := range t.candidates {
		if t.cost(i)+c.prior < least+maxTip && !alike.has(i) {
			return -1
		}
	}
	if _, ok := t.decodes(leader); !ok {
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
	var o outline
	o.draw(w.octets, c.glyphs, limit)
	return o.cost+c.readings[slices.Index(costs, slices.Min(costs))].cost(o.letters(), limit-o.cost) <= limit
}

// cost returns the cost of the text in a candidate's best reading, without the candidate's own prior.
func (t *trial) cost(i int) int { return t.scores[i].least }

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
