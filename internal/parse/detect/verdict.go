package detect

import "math"

const (
	// The costs of a text's being junk, or in two charsets.
	junkPrior  = 12 * bit
	mixedPrior = 12 * bit
	// damagedPrior is the cost of a text's having any octets that are no character.
	damagedPrior = 4 * bit
)

// verdict picks the likeliest candidate that decodes the text, and weighs it against all that read otherwise.
func (t *trial) verdict(d *Detector, testimony *[maxCandidates]int) Result {
	all := d.priors(testimony)
	costs := all[:len(t.candidates)]
	for i := range costs {
		costs[i] += t.cost(i)
	}
	winner, damaged, cut := t.pick(costs)
	if winner < 0 {
		return Result{}
	}
	// The rivals include junk, and a mixture, which long texts look a little like by chance.
	junk := t.junk + junkPrior - costs[winner]
	mixed := mixedPrior + t.sample.nWords*bit/2 - t.scores[winner].misfit
	agreeing, rivals := 0, likelihood(junk)+likelihood(mixed)
	label, alike := winner, t.readingAlike(winner)
	t.lead = junk
	for i := range t.candidates {
		if !alike.has(i) {
			rivals += likelihood(costs[i] - costs[winner])
			t.lead = min(t.lead, costs[i]-costs[winner])
			continue
		}
		agreeing += likelihood(costs[i] - costs[winner])
		if more := d.tips[i] - d.tips[label]; more > 0 || more == 0 && i < label {
			label = i
		}
	}
	result := Result{Charset: t.candidates[label].labelFor(t.text, t.present), Cut: cut}
	if damaged >= 0 && costs[damaged] < costs[winner] {
		result.Damaged = t.candidates[damaged].charset
	}
	if !t.sample.isBinary() {
		result.Confidence = int(100 * int64(agreeing) / int64(agreeing+rivals))
	}
	return result
}

// pick returns the cheapest candidate that decodes the text, and the cheapest
// passed over because it does not, or -1. It adds to the costs of those.
func (t *trial) pick(costs []int) (winner, damaged, cut int) {
	var failed candidateSet
	damaged = -1
	for {
		winner = -1
		least := math.MaxInt
		for i, cost := range costs {
			if cost < least && !failed.has(i) {
				winner, least = i, cost
			}
		}
		if winner < 0 {
			return -1, damaged, 0
		}
		if cut, ok := t.decodes(winner); ok {
			return winner, damaged, cut
		}
		failed.add(winner)
		costs[winner] += damagedPrior
		if damaged < 0 {
			damaged = winner
		}
	}
}

// decoding is whether a candidate decodes all of a text but the last cut octets.
type decoding struct {
	known, ok bool
	cut       int
}

func (t *trial) decodes(i int) (cut int, ok bool) {
	c, d := t.candidates[i], &t.scores[i].decoding
	switch {
	case d.known:
	case c.wide != nil:
		d.cut, d.ok = c.wide.decodes(t.text)
	case i == utf8Index:
		d.cut, d.ok = utf8Cut(t.text)
	default:
		d.ok = !t.present.meets(c.undefined)
	}
	d.known = true
	return d.cut, d.ok
}

// readingAlike returns the candidates that give the same text as one does.
func (t *trial) readingAlike(i int) candidateSet {
	if t.alike.has(i) {
		return t.alike
	}
	var alike candidateSet
	c := t.candidates[i]
	for j := range &c.unlike {
		if !t.present.meets(c.unlike[j]) {
			alike.add(j)
		}
	}
	for j := len(covered); j < len(t.candidates); j++ {
		if !t.present.meets(differences(c, t.candidates[j])) {
			alike.add(j)
		}
	}
	t.alike = alike
	return alike
}

// halving is the cost that halves a likelihood in a verdict. It is more than a
// bit, because the models are surer of themselves than their record allows.
const halving = 10

var halvingSteps = [halving]int{4096, 3822, 3566, 3327, 3104, 2896, 2702, 2521, 2353, 2195}

// likelihood returns 2^(−behind/halving), scaled so that 0 gives 4096, and bounded above.
func likelihood(behind int) int {
	const headroom, vanishing = 10, 13
	if behind >= vanishing*halving {
		return 0
	}
	steps := uint(max(0, behind+headroom*halving))
	return halvingSteps[steps%halving] << headroom >> (steps / halving)
}
