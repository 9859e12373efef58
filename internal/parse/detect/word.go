package detect

const (
	// beam is how far behind one word can put a reading, with a bit more for each octet.
	beam = 30 * bit
	// borrowing is the cost of a word from another language of the same charset.
	borrowing = 5 * bit
	// quoting is the cost of an English word, with a sign beside it, in another language.
	quoting = 1 * bit
	// A word may read this much better in another charset by chance. Beyond that, the text looks mixed.
	chance = 14 * bit
)

// weighing is one word in all candidates. A cost that is more than the width
// above the best is not exact, and counts as just that much.
type weighing struct {
	word
	present octetSet
	// run holds the word as one run of letters, if it is that wherever its 8-bit octets are letters.
	run         []byte
	best, width int
	// cheapest has each candidate's least cost, with its language's prior.
	cheapest [maxCandidates]int
}

func (t *trial) weighWord(next word) {
	var run [maxWordLength + 1]byte
	junk := junkCost(next.octets)
	w := weighing{word: next, present: eightBitOctets(next.octets), best: junk, width: beam + len(next.octets)*bit}
	if mayBeOneRun(w.octets) {
		w.run = append(append(run[:0], w.octets...), endOfRun)
	}
	likeliest, i := unreachable, t.favourite
	for range t.candidates {
		c := t.candidates[i]
		switch {
		case c.runes == nil:
			w.cheapest[i] = c.costWithoutReadings(next, w.limit())
		case c.twin > 0 && w.cheapest[c.twin] > 0 && !w.present.meets(c.unlike[c.twin]):
			w.cheapest[i], t.wordCosts[i] = w.cheapest[c.twin], t.wordCosts[c.twin]
		default:
			w.cheapest[i] = w.read(c, &t.wordCosts[i])
		}
		if w.cheapest[i] < w.best {
			w.best, t.favourite = w.cheapest[i], i
		}
		likeliest = min(likeliest, w.cheapest[i]+c.prior)
		if i++; i == len(t.candidates) {
			i = 0
		}
	}
	limit := w.limit()
	for i, c := range t.candidates {
		s, cost := &t.scores[i], min(w.cheapest[i], limit)
		s.misfit += max(0, cost-likeliest-chance)
		if c.runes == nil || t.wordCosts[i].isBeyond(limit) {
			s.least, s.shared = s.least+cost, s.shared+cost
		} else {
			s.add(c.readings, &t.wordCosts[i], int32(min(cost+borrowing, limit)))
		}
	}
	t.junk += junk
}

// wordCosts are those of one word in each reading of a candidate.
type wordCosts struct {
	each [maxLanguages]int32
	// lowest is the least of them. If the outline alone is too dear, no other is set.
	lowest int
}

// isBeyond reports whether the word counts the same in all readings, as it does in most candidates.
func (c *wordCosts) isBeyond(limit int) bool { return c.lowest >= limit }

func (w *weighing) limit() int { return w.best + w.width }

// read stores the cost in each of a candidate's readings, and returns the least with its language's prior.
func (w *weighing) read(c *candidate, costs *wordCosts) int {
	if w.run != nil && w.present.isWithin(c.letters) {
		return spell(c.readings, w.run, c.glyphs.costOfCapitals(w.octets), w.limit(), unreachable, costs)
	}
	var o outline
	o.draw(w.octets, c.glyphs, w.limit())
	quoted := unreachable
	if o.cost <= w.limit() && !w.present.meets(c.letters) {
		quoted = o.costInEnglish() + quoting
	}
	return spell(c.readings, o.letters(), o.cost, w.limit(), quoted, costs)
}

// spell stores for each reading the cost of the letters and their outline, or that of quoting them if it is less.
func spell(readings []reading, letters []byte, outlined, limit, quoted int, costs *wordCosts) (cheapest int) {
	cheapest, lowest := unreachable, unreachable
	for i := 0; outlined <= limit && i < len(readings); i++ {
		r := &readings[i]
		cost := min(quoted, outlined+r.cost(letters, min(limit, quoted, cheapest+borrowing)-outlined))
		costs.each[i%maxLanguages] = int32(cost)
		cheapest, lowest = min(cheapest, cost+r.prior), min(lowest, cost)
	}
	costs.lowest = lowest
	return cheapest
}

// add counts a word, whose cost in no reading is taken to be above the ceiling.
func (s *score) add(readings []reading, costs *wordCosts, ceiling int32) {
	least := unreachable
	for r := range s.costs[:len(readings)] {
		s.costs[r] += min(costs.each[r], ceiling)
		least = min(least, int(s.costs[r])+readings[r].prior)
	}
	s.least = least + s.shared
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
