// Package detect guesses the charset of text. It knows no rule and no message.
//
// Each charset is tried with each of its languages, and the reading that makes
// the likeliest text wins. docs/charsets.md has the method and its accuracy.
package detect

import (
	"bytes"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
)

// Text is octets with no transfer encoding: a subject, a file name, a body or its start.
type Text struct {
	Octets []byte
	// HTML has the tags, comments, scripts and styles passed over.
	HTML bool
}

// SureConfidence is the confidence from which a guess is good enough to label
// a body, and so to stop the reader's own guessing.
const SureConfidence = 90

// Result is a guess.
type Result struct {
	// Charset decodes all of the text but its last Cut octets. It is nil if no
	// charset does. Of those that give the same text, it is one that was hinted
	// at, or else the commonest.
	Charset *codec.Charset
	// Confidence is the chance, in per cent, that Charset gives the text that was meant.
	Confidence int
	// Cut counts the octets of a last character that is cut short, and of any line ends after it.
	Cut int
	// Damaged, if not nil, is a likelier charset in which some octets are no
	// character, as in UTF-8 with a stray octet. Charset then garbles the rest
	// of the text, and the result is never sure.
	Damaged *codec.Charset
}

// Sure reports whether the confidence reaches SureConfidence.
func (r Result) Sure() bool { return r.Confidence >= SureConfidence }

// Detector guesses the charsets of texts that belong together, as those of one
// message do. Its fields tip the scale where a text leaves doubt, and never
// outweigh a clear text. The zero value is ready for use.
//
// It keeps what it has worked out, so its fields must not change after the
// first guess, and it serves one goroutine.
type Detector struct {
	// Declared holds the charsets that are named near the texts. Those that
	// software names by default (us-ascii, iso-8859-1, utf-8) count for nothing.
	Declared []*codec.Charset
	// Fallback holds the charsets that the operator expects, the likeliest
	// first. They count for more.
	Fallback []*codec.Charset
	// Context holds raw texts that are likely to share a charset. The first
	// eight that are not ASCII or UTF-8 are read, once, and only if a guess needs
	// them. It may include the text that is asked about, which does not count twice.
	Context []Text

	candidates []*candidate
	tips       [maxCandidates]int
	witnesses  []witness
	seen       int // how many of the Context have been looked at for witnesses
}

// Guess names the charset of a text. ASCII is us-ascii unless ISO2022 knows it,
// and valid UTF-8 is utf-8, both for sure.
//
// Only a sample of the words is weighed, from at most 64 kB. The rest of a long
// text costs a few passes, to see that it decodes.
func (d *Detector) Guess(text Text) Result {
	if codec.IsASCII(text.Octets) {
		if charset, cut := findISO2022(text.Octets); charset != nil {
			return Result{Charset: charset, Confidence: 100, Cut: cut}
		}
		return Result{Charset: lookup("us-ascii"), Confidence: 100}
	}
	if utf8.Valid(text.Octets) {
		return Result{Charset: lookup("utf-8"), Confidence: 100}
	}
	var t trial
	t.weigh(text, d.allCandidates())
	result := t.verdict(d, nil)
	if t.lead < maxTip {
		t.weighPlainWords(t.sample.plainWords())
		result = t.verdict(d, d.testimony(text))
	}
	return result
}

// PlausibleUTF8 reports whether text that bears another label is UTF-8 all the
// same: it has a character beyond ASCII, is valid but for a last one that may be
// cut short, and reads clearly better so than under the label or any other
// charset. The label may be nil or unknown.
func PlausibleUTF8(text Text, label *codec.Charset) bool {
	if codec.IsASCII(text.Octets) {
		return false
	}
	if _, ok := utf8Cut(text.Octets); !ok {
		return false
	}
	d := Detector{Declared: []*codec.Charset{label}} // This makes the label a candidate.
	var t trial
	t.weigh(text, d.allCandidates())
	return t.favoursUTF8(label)
}

// witness is a text of the context, and what it says once it is asked: how far each candidate is behind its best.
type witness struct {
	Text
	behind *[maxCandidates]int
}

const maxWitnesses = 8

// testimony sums what the context says, without the given text. It is nil if there is nothing.
func (d *Detector) testimony(without Text) (sum *[maxCandidates]int) {
	for ; d.seen < len(d.Context) && len(d.witnesses) < maxWitnesses; d.seen++ {
		if text := d.Context[d.seen]; !utf8.Valid(text.Octets) {
			d.witnesses = append(d.witnesses, witness{Text: text})
		}
	}
	for i := range d.witnesses {
		w := &d.witnesses[i]
		if bytes.Equal(w.Octets, without.Octets) {
			continue
		}
		if sum == nil {
			sum = new([maxCandidates]int)
		}
		for c, cost := range w.hear(d.allCandidates()) {
			sum[c] += cost
		}
	}
	return sum
}

func (w *witness) hear(candidates []*candidate) *[maxCandidates]int {
	if w.behind == nil {
		var t trial
		t.weigh(w.Text, candidates)
		t.weighPlainWords(t.sample.plainWords())
		w.behind = new(t.behind())
	}
	return w.behind
}

func lookup(name string) *codec.Charset { return codec.LookupCharset([]byte(name)) }
