// Package imf holds the header of a message to the Internet Message Format
// (RFC 5322): which fields it has and how often, and the syntax of its
// addresses, dates and ids. Its repairs follow RFC 7103. Whether one is made is
// the Driver's decision.
package imf

import (
	"bytes"
	"slices"
	"time"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/known"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// Facts are all that is known of a message.
type Facts struct {
	// Header shows each repair as soon as the Driver has made it.
	Header  *edit.Header
	LineEnd codec.LineEnd
	// Own marks the site's own mail, which it may complete (RFC 6409 §8). A
	// stranger's must not come to look better than it is (RFC 7103 §7.5).
	Own bool
	// Domain qualifies addresses, and Sender is the envelope's. Both are ASCII, or empty.
	Domain, Sender string
	// Arrival is the time of arrival, or zero.
	Arrival time.Time
	// InTransit marks a message that may be one of several alike.
	InTransit bool
	// Off are the rules whose faults are ignored.
	Off rule.Set
}

// Repair is a set of changes that are made together or not at all.
type Repair struct {
	Faults rule.Set
	Field  string // the name for the findings
	Note   string
	Fields []edit.Field
	// Keeps lists the fields whose values must stay, under other names.
	Keeps []int
}

// Driver hears of a header's faults, and decides on their repair.
type Driver interface {
	// ProposeFields reports whether the repair is made.
	ProposeFields(Repair) bool
	// Leave tells of faults that have no safe repair.
	Leave(faults rule.Set, field, why string)
}

// Mender examines one header at a time, and keeps its working memory for the next.
type Mender struct {
	Facts
	Driver Driver
	// places lists the fields of each standard name that are still there.
	places [len(standard)][]int
	// present are the names that had any.
	present known.Set
	// hosts are the fields that have others indented into them, in the order of their names.
	hosts []int
	// invalid holds the values of the address fields that have faults left, and
	// of dates and ids with 8-bit octets. Another repair may yet make them readable.
	invalid map[int][]byte
	// reread marks a list that was valid, and whose new value is not plainly so.
	reread bool
	// list and mended are an address field before and after a repair.
	list, mended address.List
}

const notOwnNote = "only the site's own mail is completed"

// Mend examines the fields that the header has.
func (m *Mender) Mend() {
	m.reread = false
	clear(m.invalid)
	if hasOdd := m.index(); hasOdd {
		m.mendSpacing()
	}
	for _, index := range m.hosts {
		if !m.Own { // Unindent has seen to own mail.
			m.leave(rule.FieldIndented, index, "in outside mail, text never becomes a field")
		}
	}
	for name := range m.present.All() {
		m.mendNamed(name)
	}
}

// Release drops every reference to the message.
func (m *Mender) Release() {
	m.Facts = Facts{}
	m.list.Release()
	m.mended.Release()
	clear(m.invalid)
}

func (m *Mender) mendNamed(name known.Name) {
	field := &standard[name]
	if !field.repeats && len(m.places[name]) > 1 {
		m.dropRepeats(name)
	}
	allValid := true
	for _, index := range m.places[name] {
		allValid = m.mendValue(name, index) && allValid
	}
	if field.joins && len(m.places[name]) > 1 {
		m.join(name, allValid)
	}
}

// mendValue reports whether a field's value is valid afterwards.
func (m *Mender) mendValue(name known.Name, index int) bool {
	if slices.Contains(m.hosts, index) {
		return false
	}
	switch standard[name].syntax {
	case text:
		return true
	case addresses:
		return m.mendAddresses(name, index)
	case dateTime:
		m.mendDate(index)
	case oneID, manyIDs:
		m.mendIDs(name, index)
	}
	if m.Header.Fields()[index].Odd && !codec.IsASCII(m.Header.Value(index)) {
		m.markInvalid(index)
	}
	return true
}

func (m *Mender) markInvalid(index int) {
	if m.invalid == nil {
		m.invalid = map[int][]byte{}
	}
	m.invalid[index] = m.Header.Value(index)
}

func (m *Mender) leave(fault rule.Rule, index int, why string) {
	m.Driver.Leave(rule.Of(fault), m.Header.Spelling(index), why)
}

// replace proposes a new value for a field, or nil to drop it. An old value that says anything is kept.
func (m *Mender) replace(faults rule.Set, index int, value []byte, note string) bool {
	r := Repair{Faults: faults, Field: m.Header.Spelling(index), Note: note, Fields: []edit.Field{{Index: index, Value: value}}}
	// A copy of Bcc would reach those from whom an MTA hides the field.
	if !m.isEmpty(index) && !bytes.HasSuffix(bytes.ToLower(m.Header.Name(index)), []byte("bcc")) {
		r.Keeps = []int{index}
	}
	return m.Driver.ProposeFields(r)
}

// change is replace for a repair by which nothing is lost.
func (m *Mender) change(fault rule.Rule, index int, value []byte) bool {
	return m.Driver.ProposeFields(Repair{Faults: rule.Of(fault), Field: m.Header.Spelling(index), Fields: []edit.Field{{Index: index, Value: value}}})
}

func (m *Mender) isEmpty(index int) bool { return len(header.TrimSpace(m.Header.Value(index))) == 0 }
