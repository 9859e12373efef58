package detect

import (
	"slices"

	"github.com/mimemend/mimemend/codec"
)

const (
	declaredTip = 4 * bit
	fallbackTip = 7 * bit
	// otherCharset is the cost of a text's not being in the charset of its context.
	otherCharset = 7 * bit
	// maxTip is a lead from which the context and the words in ASCII are not asked.
	maxTip = 28 * bit
)

// coveredName returns the name of the candidate that serves for a label.
func coveredName(charset *codec.Charset) string {
	if charset == nil {
		return ""
	}
	switch charset.Name() {
	case "iso-8859-1":
		return "windows-1252"
	case "iso-8859-9":
		return "windows-1254"
	case "iso-8859-8", "iso-8859-8-i":
		return "windows-1255"
	case "iso-8859-11", "tis-620":
		return "windows-874"
	case "gb2312", "gb18030":
		return "gbk"
	case "big5-hkscs":
		return "big5"
	case "windows-31j":
		return "shift_jis"
	case "ks_c_5601-1987":
		return "euc-kr"
	}
	return charset.Name()
}

func (c *candidate) servesFor(label *codec.Charset) bool {
	return coveredName(label) == c.charset.Name()
}

// allCandidates returns the covered charsets, and after them those that only the hints name.
func (d *Detector) allCandidates() []*candidate {
	if d.candidates != nil {
		return d.candidates
	}
	d.candidates = slices.Clip(coveredCandidates())
	for _, hints := range [...][]*codec.Charset{d.Fallback, d.Declared} {
		for _, hint := range hints {
			d.invite(hint)
		}
	}
	if len(d.Fallback)+len(d.Declared) > 0 {
		for i, c := range d.candidates {
			d.tips[i] = d.tip(c)
		}
	}
	return d.candidates
}

func (d *Detector) invite(hint *codec.Charset) {
	if hint == nil || !hint.ExtendsASCII() || hint.Name() == "us-ascii" || len(d.candidates) == maxCandidates {
		return
	}
	if slices.ContainsFunc(d.candidates, func(c *candidate) bool { return c.servesFor(hint) }) {
		return
	}
	if c := guest(hint); len(c.readings) > 0 {
		d.candidates = append(d.candidates, c)
	}
}

// tip returns what the hints take off a candidate's cost.
func (d *Detector) tip(c *candidate) int {
	if place := slices.IndexFunc(d.Fallback, c.servesFor); place >= 0 {
		return fallbackTip - min(place, 2)*bit/2
	}
	for _, label := range d.Declared {
		if c.servesFor(label) && !isDefaultLabel(label) {
			return declaredTip
		}
	}
	return 0
}

func isDefaultLabel(label *codec.Charset) bool {
	return label.Name() == "iso-8859-1" || label.Name() == "utf-8"
}

// priors returns the cost of each candidate before the text is read. The
// testimony, if any, is how far behind the context has each.
func (d *Detector) priors(testimony *[maxCandidates]int) (priors [maxCandidates]int) {
	best := unreachable
	for i, c := range d.candidates {
		priors[i] = c.prior - d.tips[i]
		if testimony != nil {
			best = min(best, priors[i]+testimony[i])
		}
	}
	if testimony == nil {
		return priors
	}
	for i := range d.candidates {
		priors[i] = min(priors[i]+otherCharset, priors[i]+testimony[i]-best)
	}
	return priors
}
