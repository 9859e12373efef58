package imf

import (
	"bytes"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// mendSpacing finds white space that receivers take for the end of a name, of a field or of the header.
func (m *Mender) mendSpacing() {
	for i, fields := 0, m.Header.Fields(); i < len(fields); i++ {
		if !fields[i].Odd || m.Header.IsRemoved(i) {
			continue
		}
		if m.Header.Column(i) > len(m.Header.Name(i))+len(":") {
			m.mendColon(i)
		}
		if value := withoutBlankLines(m.Header.Value(i)); value != nil {
			m.change(rule.FoldBlank, i, value)
		}
	}
}

func (m *Mender) mendColon(index int) {
	name := m.Header.Name(index)
	if m.Header.Fields()[index].Known == known.From && len(m.places[known.From]) > 1 {
		m.leave(rule.FieldSpaceBeforeColon, index, "it would show a second sender to readers that now pass it over")
		return
	}
	m.Driver.ProposeFields(Repair{
		Faults: rule.Of(rule.FieldSpaceBeforeColon), Field: string(name),
		Fields: []edit.Field{{Index: index, Value: m.Header.Value(index), Tight: true}},
	})
}

var blankLineEnds = codec.NewPairs(" \t", "\r\n")

// withoutBlankLines returns a value less its lines of white space only (RFC 5322 §4.2), or nil if it has none.
func withoutBlankLines(value []byte) (kept []byte) {
	if len(value) == 0 || blankLineEnds.Index(value) < 0 && !header.IsSpace(value[len(value)-1]) {
		return nil
	}
	start, lineEnd := 0, -1 // what is not yet in kept, and where the line before ends
	for at := 0; at <= len(value); {
		line, _, _ := bytes.Cut(value[at:], []byte("\n"))
		end := at + len(bytes.TrimSuffix(line, []byte("\r")))
		if lineEnd >= 0 && len(bytes.Trim(value[at:end], " \t")) == 0 {
			kept, start = append(kept, value[start:lineEnd]...), end
		}
		lineEnd, at = end, at+len(line)+1
	}
	if start == 0 {
		return nil
	}
	if kept = append(kept, value[start:]...); len(kept) == 0 {
		return []byte(" ") // An empty value would remove the field.
	}
	return kept
}
