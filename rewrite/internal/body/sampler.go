package body

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/internal/parse/label"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// sampler keeps a stretch of a text from the line of its first octet that needs
// a charset: one above 127, or an escape.
type sampler struct {
	text  []byte
	size  int
	found bool
}

const (
	// sampleSize is what a guess is made from.
	sampleSize = 32 << 10
	// glimpseSize is enough to see that a label is true, which is all that clean mail pays for.
	glimpseSize = 64
)

var errSampled = errors.New("the sample is full")

func (s *sampler) Write(b []byte) (int, error) {
	if s.text = append(s.text, s.wanted(b)...); len(s.text) == s.size {
		return len(b), errSampled
	}
	return len(b), nil
}

// wanted returns what the next piece of the text adds to the sample.
func (s *sampler) wanted(piece []byte) []byte {
	if !s.found {
		first := indexNonASCII(piece)
		if s.found = first >= 0; !s.found {
			return nil
		}
		// What stands just before that octet shows the start of its word or tag.
		start := max(0, first-min(s.size/8, 128))
		piece = piece[start+bytes.LastIndexByte(piece[start:first], '\n')+1:]
	}
	return slices.Clip(piece[:min(len(piece), s.size-len(s.text))])
}

// indexNonASCII finds the first escape or octet above 127.
func indexNonASCII(text []byte) int {
	end := detect.LengthOfASCII(text)
	if escape := bytes.IndexByte(text[:end], 0x1B); escape >= 0 || end == len(text) {
		return escape
	}
	return end
}

// take returns a sample of a body, which holds until the next and may be the
// body's own octets. It is empty for plain ASCII.
func (s *sampler) take(octets []byte, encoding message.Encoding, size int) []byte {
	s.text, s.size, s.found = s.text[:0], size, false
	if encoding.IsIdentity() {
		return s.whole(s.wanted(octets))
	}
	_ = decode(s, octets, encoding) // The only error is the sampler's own, which stops the decoding.
	return s.whole(s.text)
}

// whole returns a sample, cut between characters.
func (s *sampler) whole(text []byte) []byte {
	if len(text) < s.size {
		return text
	}
	// No charset uses white space inside a character.
	if end := bytes.LastIndexAny(text, " \n"); end > len(text)/2 {
		return text[:end]
	}
	end := len(text) - 1
	for end > len(text)-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end]
}

// glimpse is take for a small sample, for which it decodes little more than that.
func (s *sampler) glimpse(octets []byte, encoding message.Encoding) []byte {
	const reach = 3 * glimpseSize
	if encoding == message.QuotedPrintable {
		first := label.NotableEscapes.Index(octets)
		if first >= 0 && indexNonASCII(octets[:first]) < 0 {
			octets = octets[first:]
		}
	}
	if !encoding.IsIdentity() && len(octets) > reach {
		if sample := s.take(octets[:reach], encoding, glimpseSize); len(s.text) == glimpseSize {
			return sample
		}
	}
	return s.take(octets, encoding, glimpseSize)
}

// mayHoldEscape is a quick look at text that has no octet above 127, raw or encoded.
func mayHoldEscape(octets []byte, encoding message.Encoding) bool {
	return bytes.IndexByte(octets, 0x1B) >= 0 || encoding == message.QuotedPrintable && label.NotableEscapes.Index(octets) >= 0
}

// Sample returns the start of an entity's text that is not plain ASCII, as evidence of a charset.
func Sample(e *message.Entity, octets []byte) detect.Text {
	const size, reach = 4 << 10, 256 << 10
	octets = octets[:min(len(octets), reach)]
	return detect.Text{Octets: new(sampler).take(octets, e.Encoding, size), HTML: isMarkup(&e.Content)}
}
