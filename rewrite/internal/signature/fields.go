package signature

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// fieldList is the names in an h= tag.
type fieldList struct {
	text   []byte
	counts map[string]int
	asked  int
}

func (l *fieldList) add(text []byte) {
	if l.text == nil {
		l.text = slices.Clip(text)
	} else {
		l.text = append(append(l.text, ':'), text...)
	}
}

// count says how often a lower-case name is listed, which covers so many fields from the bottom.
func (l *fieldList) count(name string) (n int) {
	if l.asked++; l.asked <= message.FewQuestions {
		for listed := range bytes.SplitSeq(l.text, []byte(":")) {
			if isWord(listed, name) {
				n++
			}
		}
		return n
	}
	if l.counts == nil {
		l.counts = map[string]int{}
		for listed := range bytes.SplitSeq(bytes.ToLower(l.text), []byte(":")) {
			l.counts[string(bytes.Join(bytes.Fields(listed), nil))]++
		}
	}
	return l.counts[name]
}

// isWord reports whether text is a lower-case word, in any case and however it is folded.
func isWord(text []byte, word string) bool {
	for _, c := range text {
		if 'A' <= c && c <= 'Z' {
			c |= 0x20
		}
		if len(word) > 0 && c == word[0] {
			word = word[1:]
		} else if !header.IsSpace(c) {
			return false
		}
	}
	return len(word) == 0
}

// covered says how many fields of a lower-case name a signature covers, from the bottom.
func (s *Signature) covered(name string) int {
	isARC := name == "arc-seal" || name == "arc-message-signature" || name == "arc-authentication-results"
	if s.isSeal && isARC || s.coversMost && isHashedByDKIM2(name) {
		return math.MaxInt
	}
	return s.fields.count(name)
}

func isHashedByDKIM2(name string) bool {
	return !strings.HasPrefix(name, "x-") && !strings.HasPrefix(name, "arc-") &&
		!slices.Contains([]string{"received", "return-path", "authentication-results", "dkim-signature"}, name)
}
