package mta

import (
	"bytes"

	"github.com/mimemend/mimemend/internal/parse/message"
)

// repeatsHeader reports whether a body starts with a header that has the names
// of the top one, in their order. Values may differ, since Stalwart trims them
// and empties those that are not UTF-8, and an MTA may put a Received field first.
func repeatsHeader(top, body []byte) bool {
	inner := body[:message.BodyStart(body)]
	rest, isFirst := inner, true
	for _, field := range message.RawFields(top) {
		_, after, found := bytes.Cut(rest, []byte(field.Name()))
		if found {
			rest = after
		} else if !isFirst || !field.Is("Received") {
			return false
		}
		isFirst = false
	}
	hasNoField := isFirst
	return hasNoField || len(rest) < len(inner)
}
