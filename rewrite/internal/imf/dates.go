package imf

import (
	"bytes"
	"time"

	dates "github.com/mimemend/mimemend/internal/parse/date"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

func (m *Mender) mendDate(index int) {
	value := m.Header.Value(index)
	if dates.IsValid(value) || m.isEmpty(index) {
		return
	}
	if written, ok := dates.Rewrite(value); ok {
		m.replace(rule.Of(rule.DateSyntax), index, []byte(" "+written), "")
	} else {
		m.leave(rule.DateSyntax, index, "the date has no zone, or not exactly one reading")
	}
}

// earliestTime returns that of the oldest Received field, or else the time of arrival.
func (m *Mender) earliestTime() (value, note string) {
	for i := len(m.Header.Fields()) - 1; i >= 0; i-- {
		if !header.EqualFold(m.Header.Name(i), "received") {
			continue
		}
		received := m.Header.Value(i)
		if written, ok := dates.Rewrite(received[bytes.LastIndexByte(received, ';')+1:]); ok {
			return written, "the oldest Received field gives it"
		}
	}
	if m.Arrival.IsZero() {
		return "", "the time of arrival is not known"
	}
	return m.Arrival.Format(time.RFC1123Z), "the time of arrival is taken"
}
