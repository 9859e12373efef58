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
	// costs has the cost in each reading, and cheapest each candidate's least with its language's prior.
	costs    [maxCandidates][maxLanguages]int32
	cheapest [maxCandidates]int
}

func (t *trial) weighWord(next word) {
	var run [maxWordLength + 1]byte
	junk := junkCost(next.octets)
	w := weighing{word: next, present: eightBitOctets(next.octets), best: junk, width: beam + len(next.octets)*bit}
	if mayBeOneRun(w.octets) {
		w.run = append(append(run[:0], w.octets...), endOfRun)
	}
	likeliest, start := unreachable, t.favourite
	for n := range t.candidates {
		i := n + start
		if i >= len(t.candidates) {
			i -= len(t.candidates)
		}
		c := t.candidates[i]
		switch {
		case c.runes == nil:
			w.cheapest[i] = c.costWithoutReadings(next, w.limit())
		case c.twin > 0 && w.cheapest[c.twin] > 0 && !w.present.meets(c.unlike[c.twin]):
			w.cheapest[i], w.costs[i] = w.cheapest[c.twin], w.costs[c.twin]
		default:
			w.cheapest[i] = w.read(c, w.costs[i][:])
		}
		if w.cheapest[i] < w.best {
			w.best, t.favourite = w.cheapest[i], i
		}
		likeliest = min(likeliest, w.cheapest[i]+c.prior)
	}
	for i, c := range t.candidates {
		s, cost := &t.scores[i], min(w.cheapest[i], w.limit())
		s.misfit += max(0, cost-likeliest-chance)
		if c.runes == nil {
			s.least += cost
			continue
		}
		s.add(c.readings, &w.costs[i], int32(min(cost+borrowing, w.limit())))
	}
	t.junk += junk
}

func (w *weighing) limit() int { return w.best + w.width }

// read stores the cost in each of a candidate's readings, and returns the least with its language's prior.
func (w *weighing) read(c *candidate, costs []int32) int {
	if w.run != nil && w.present.isWithin(c.letters) {
		return spell(c.readings, w.run, c.glyphs.costOfCapitals(w.octets), w.limit(), unreachable, costs)
	}
	var o outline
	o.draw(w.octets, c.glyphs, w.limit())
	quoted := unreachable
	if !w.present.meets(c.letters) {
		quoted = o.costInEnglish() + quoting
	}
	return spell(c.readings, o.letters(), o.cost, w.limit(), quoted, costs)
}

// spell stores for each reading the cost of the letters and their outline, or that of quoting them if it is less.
func spell(readings []reading, letters []byte, outlined, limit, quoted int, costs []int32) (cheapest int) {
	cheapest, costs = unreachable, costs[:len(readings)]
	if outlined > limit {
		for i := range costs {
			costs[i] = unreachable
		}
		return cheapest
	}
	for i := range readings {
		r := &readings[i]
		cost := min(quoted, outlined+r.cost(letters, min(limit, quoted, cheapest+borrowing)-outlined))
		costs[i] = int32(cost)
		cheapest = min(cheapest, cost+r.prior)
	}
	return cheapest
}

// add counts a word, whose cost in no reading is taken to be above the ceiling.
func (s *score) add(readings []reading, costs *[maxLanguages]int32, ceiling int32) {
	least := unreachable
	for r := range s.costs[:len(readings)] {
		s.costs[r] += min(costs[r], ceiling)
		least = min(least, int(s.costs[r])+readings[r].prior)
	}
	s.least = least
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
