package codec

import (
	"bytes"
	"unicode/utf8"
)

// Run reads adjacent encoded-words that share a charset, which a reader joins.
// The zero value is ready, and reuses its memory from one Read to the next.
type Run struct {
	Faults  WordFaults
	label   []byte
	charset *Charset
	octets  []byte
	pending []byte // encoded text that may run on into the next word
	ends    []int  // where in octets each word ends
}

// Read decodes words, of which there is at least one, and sets Faults.
func (r *Run) Read(words []Word) {
	r.Faults, r.label = 0, append(r.label[:0], words[0].Label...)
	var proper bool
	r.charset, proper = lookupLabel(r.label)
	for _, word := range words {
		r.Faults |= word.faults()
		if proper && !bytes.EqualFold(word.Label, r.label) {
			_, proper = lookupLabel(word.Label)
		}
	}
	r.decode(words, false)
	if r.Faults&(WordBadEncoding|WordBadCharacter) != 0 && !r.isReadable() {
		if r.decode(words, true); !r.isReadable() {
			r.decode(words, false)
		}
	}
	fits := r.charset.fits(r.octets)
	r.judgeLabel(fits, proper)
	if len(r.ends) < len(words) || fits && !r.wordsAreWhole() {
		r.Faults |= WordSplit
	}
}

func (r *Run) isReadable() bool { return r.charset.decodes(r.octets) }

func (r *Run) judgeLabel(fits, proper bool) {
	switch {
	case !fits || !r.charset.Known() && !isLabelToken(r.label):
		r.Faults |= WordWrongLabel
	case !r.charset.Known() && !proper:
		r.Faults |= WordUnknownLabel
	case !proper || !isLabelToken(r.label):
		r.Faults |= WordOddLabel
	}
}

// decode joins the octets of the words, and their encoded text where a word
// stops inside an escape or a base64 group. With cutBlindly it reads them as
// one encoded text that was cut and folded with no regard to what it held.
func (r *Run) decode(words []Word, cutBlindly bool) {
	r.octets, r.pending, r.ends = r.octets[:0], r.pending[:0], r.ends[:0]
	for i, word := range words {
		r.pending = appendUnfolded(r.pending, word.Text, cutBlindly)
		if i+1 < len(words) && words[i+1].base64 == word.base64 && runsOn(r.pending, words[i+1], cutBlindly) {
			continue
		}
		if word.base64 {
			var decoder base64Decoder
			r.octets = decoder.append(r.octets, r.pending)
		} else {
			r.octets = appendQ(r.octets, r.pending)
		}
		r.pending, r.ends = r.pending[:0], append(r.ends, len(r.octets))
	}
}

func appendUnfolded(dst, text []byte, dropIndent bool) []byte {
	for {
		line, rest, ended := cutLine(text)
		dst = append(dst, line...)
		if !ended {
			return dst
		}
		if text = rest; dropIndent {
			text = bytes.TrimLeft(text, " \t")
		}
	}
}

// runsOn reports whether encoded text goes on in the next word.
func runsOn(text []byte, next Word, cutBlindly bool) bool {
	n := len(text)
	if !next.base64 {
		// The second reading takes a last "=" for a soft line break.
		return n > 0 && text[n-1] == '=' && !cutBlindly || n > 1 && text[n-2] == '=' && hexValue(text[n-1]) >= 0
	}
	// Two or three digits may also be a last group that lacks its padding.
	return n%4 == 1 || n%4 != 0 && (cutBlindly || (n+len(next.Text))%4 == 0)
}

// wordsAreWhole reports whether each word can be read alone (RFC 2047 §5).
func (r *Run) wordsAreWhole() bool {
	start := 0
	for _, end := range r.ends {
		octets := r.octets[start:end]
		start = end
		switch r.charset.family {
		case iso2022JP:
			if whole, closed := scanISO2022(octets); !whole || !closed {
				return false
			}
		case transcoded:
			if !r.charset.fits(octets) {
				return false
			}
		default:
			if _, bad, _ := r.charset.tally(octets); bad > 0 {
				return false
			}
		}
	}
	return true
}

// Octets returns what the words decode to, until the next Read.
func (r *Run) Octets() []byte { return r.octets }

// AsLabelled returns the run's text under the label that it came with.
func (r *Run) AsLabelled() Text {
	if r.charset.family == transcoded {
		if text, ok := r.charset.Decode(r.octets); ok {
			return Text{utf8Charset.name, text}
		}
	}
	return Text{string(r.label), bytes.Clone(r.octets)}
}

// Relabelled returns the run's text under labels that are true of it, and
// whether they are certain. The candidates are those of GuessCharset.
func (r *Run) Relabelled(candidates func() []*Charset) (texts []Text, certain bool) {
	if r.Faults&WordWrongLabel == 0 {
		text := r.AsLabelled()
		if r.Faults&WordOddLabel != 0 && r.charset.family != transcoded {
			text.Label = r.charset.name
			if _, language, ok := bytes.Cut(r.label, []byte("*")); ok && isLabelToken(language) {
				text.Label += "*" + string(language)
			}
		}
		return []Text{text}, true
	}
	octets := bytes.Clone(r.octets)
	if !r.charset.ExtendsASCII() && r.charset.Known() && IsASCII(octets) {
		// Damaged text in a 7-bit charset is no better off under another label.
		return []Text{{string(r.label), octets}}, false
	}
	if r.charset.ExtendsASCII() && !utf8.Valid(octets) {
		if good, bad, cutShort := r.charset.tally(octets); good >= 2*bad || good > 0 && bad == 1 && cutShort {
			return r.charset.Label(octets), false
		}
	}
	charset, certain := GuessCharset(octets, candidates)
	return charset.Label(octets), certain
}
