package body

import (
	"errors"
	"slices"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
)

// sampler keeps the start of a text, and a stretch from its first 8-bit octet on.
type sampler struct {
	head, text []byte
}

const (
	sampleHead = 4 << 10
	sampleSize = 32 << 10
)

var errSampled = errors.New("the sample is full")

func (s *sampler) Write(b []byte) (int, error) {
	s.head = append(s.head, b[:min(len(b), sampleHead-len(s.head))]...)
	rest := b
	if len(s.text) == 0 {
		const stride = 128
		for len(rest) > stride && codec.IsASCII(rest[:stride]) {
			rest = rest[stride:]
		}
		first := slices.IndexFunc(rest, func(c byte) bool { return c >= utf8.RuneSelf })
		if first < 0 {
			return len(b), nil
		}
		rest = rest[first:]
	}
	if s.text = append(s.text, rest[:min(len(rest), sampleSize-len(s.text))]...); len(s.text) == sampleSize {
		return len(b), errSampled
	}
	return len(b), nil
}

// sample returns the 8-bit stretch, cut between characters.
func (s *sampler) sample() []byte {
	if len(s.text) < sampleSize {
		return s.text
	}
	// No charset uses an octet below "0" inside a character.
	for end := len(s.text); end > 0; end-- {
		if s.text[end-1] < '0' {
			return s.text[:end]
		}
	}
	end := len(s.text) - 1
	for end > len(s.text)-utf8.UTFMax && !utf8.RuneStart(s.text[end]) {
		end--
	}
	return s.text[:end]
}
