package signature

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"hash"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
)

// The canonical forms of DKIM (RFC 6376 §3.4), as far as they decide whether an edit is seen.

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// relaxedValue returns a field's value as relaxed canonicalization leaves it.
func relaxedValue(value []byte) []byte {
	return bytes.Join(bytes.FieldsFunc(header.Unfold(value), func(r rune) bool { return r == ' ' || r == '\t' }), []byte(" "))
}

// signedLength returns the end of the line in which the canonical body reaches
// a length, or false if it never does.
func signedLength(body []byte, length int, relaxed bool) (end int, ok bool) {
	for line := range bytes.Lines(body) {
		if length <= 0 {
			break
		}
		end += len(line)
		line = bytes.TrimSuffix(bytes.TrimSuffix(line, []byte("\n")), []byte("\r"))
		length -= len(line) + len("\r\n")
		for i, c := range line {
			// A run of blanks counts once, and not at all at the end of a line.
			if relaxed && isBlank(c) && i+1 < len(line) && isBlank(line[i+1]) {
				length++
			}
		}
		if relaxed && len(line) > 0 && isBlank(line[len(line)-1]) {
			length++
		}
	}
	return end, length <= 0
}

// bodyChange answers, at most once each, the questions that signatures ask of an edit.
type bodyChange struct {
	compared bool
	// differsAt is the offset of the first octet that the edit changes.
	differsAt int

	hashed, sameRelaxed bool
}

func (c *bodyChange) breaks(s *Signature, source []byte, e *edit.Edit) bool {
	if e.Start >= s.bodyEnd {
		return false
	}
	old := source[e.Start:e.End]
	if !c.compared {
		same := &prefixMatcher{rest: old}
		_ = e.Write(same) // The only error is the matcher's own.
		c.compared, c.differsAt = true, e.End-len(same.rest)
	}
	switch {
	case c.differsAt >= s.bodyEnd:
		return false
	case !s.relaxedBody || c.differsAt == e.End || !header.IsSpace(source[c.differsAt]):
		return true
	case !c.hashed:
		c.hashed, c.sameRelaxed = true, bytes.Equal(relaxedHash(edit.Literal(old)), relaxedHash(e.Write))
	}
	return !c.sameRelaxed
}

// prefixMatcher consumes rest for as long as it equals what is written.
type prefixMatcher struct{ rest []byte }

var errDiffers = errors.New("the texts differ")

func (p *prefixMatcher) Write(b []byte) (int, error) {
	for i, c := range b {
		if i == len(p.rest) || p.rest[i] != c {
			p.rest = p.rest[i:]
			return i, errDiffers
		}
	}
	p.rest = p.rest[len(b):]
	return len(b), nil
}

// relaxedHash digests whole lines of a body in their relaxed form.
func relaxedHash(lines edit.Content) []byte {
	w := &relaxedWriter{hash: sha256.New()}
	_ = lines(w) // A hash does not fail.
	if w.afterCR {
		w.hash.Write([]byte("\r"))
	}
	return w.hash.Sum(nil)
}

type relaxedWriter struct {
	hash                hash.Hash
	afterBlank, afterCR bool
}

func (w *relaxedWriter) Write(b []byte) (int, error) {
	var buffer [4096]byte
	out := buffer[:0]
	for _, c := range b {
		if w.afterCR && c != '\n' {
			out = w.appendOctet(out, '\r')
		}
		switch w.afterCR = c == '\r'; {
		case c == '\n':
			out, w.afterBlank = append(out, c), false
		case isBlank(c):
			w.afterBlank = true
		case !w.afterCR:
			out = w.appendOctet(out, c)
		}
		if len(out) > len(buffer)-4 {
			w.hash.Write(out)
			out = out[:0]
		}
	}
	w.hash.Write(out)
	return len(b), nil
}

func (w *relaxedWriter) appendOctet(out []byte, c byte) []byte {
	if w.afterBlank {
		out, w.afterBlank = append(out, ' '), false
	}
	return append(out, c)
}
