package mta

import (
	"bytes"
	"iter"

	"github.com/mimemend/mimemend/internal/parse/message"
)

// topFields yields the name and value of each field in a header as the milter
// collects it, in which a line is a field's first or a fold.
func topFields(top []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		start, end := 0, 0
		for line := range bytes.Lines(top) {
			if end > start && line[0] != ' ' && line[0] != '\t' {
				if name, value, _ := bytes.Cut(top[start:end], []byte(":")); !yield(name, bytes.TrimSuffix(value, []byte("\r\n"))) {
					return
				}
				start = end
			}
			end += len(line)
		}
	}
}

// repeatsHeader reports whether a body starts with a header that has the names
// of the top one, in their order. Values may differ, since Stalwart trims them
// and empties those that are not UTF-8, and an MTA may put a Received field first.
func repeatsHeader(top, body []byte) bool {
	rest, isFirst := body[:message.BodyStart(body)], true
	for name := range topFields(top) {
		_, after, found := bytes.Cut(rest, name)
		if found {
			rest = after
		} else if !isFirst || !bytes.EqualFold(name, []byte("Received")) {
			return false
		}
		isFirst = false
	}
	hasNoField := isFirst
	return hasNoField || len(rest) < message.BodyStart(body)
}
