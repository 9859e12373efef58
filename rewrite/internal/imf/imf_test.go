package imf

import (
	"fmt"
	"slices"
	"testing"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// recorder is a Driver that writes down what it hears.
type recorder struct {
	header  *edit.Header
	refuses rule.Set
	heard   []string
}

func (d *recorder) ProposeFields(r Repair) bool {
	d.heard = append(d.heard, fmt.Sprintf("%s %q keeps %v", r.Faults.First().ID(), r.Fields[0].Value, r.Keeps))
	if r.Faults.Overlaps(d.refuses) {
		return false
	}
	d.header.Apply(r.Fields)
	return true
}

func (d *recorder) Leave(faults rule.Set, _, _ string) {
	d.heard = append(d.heard, "left "+faults.First().ID())
}

func examine(fields string, refuses rule.Set) (*Mender, []string) {
	tree := new(message.Tree)
	tree.Parse([]byte(fields), message.WireMessage, message.Limits{Parts: 1, Fields: 9, FieldSize: 99})
	driver := &recorder{header: new(edit.HeaderOf(tree, &tree.Entities[0])), refuses: refuses}
	m := &Mender{Facts: Facts{Header: driver.header, LineEnd: codec.LF}, Driver: driver}
	m.Mend()
	return m, driver.heard
}

func TestListsAreJoinedOnlyOnceValid(t *testing.T) {
	const fields, mends = "To: a@b; c@d\nTo: e@f\n", `address-syntax " a@b, c@d" keeps [0]`
	for refuses, want := range map[rule.Set][]string{
		{}:                          {mends, `recipients-repeated " a@b, c@d,\n e@f" keeps []`},
		rule.Of(rule.AddressSyntax): {mends, "left recipients-repeated"},
	} {
		if _, heard := examine(fields, refuses); !slices.Equal(heard, want) {
			t.Errorf("heard %q, want %q", heard, want)
		}
	}
}

func TestHostsComeInTheOrderOfTheirNames(t *testing.T) {
	m, heard := examine("To: a@b\n X-Mailer: x\nSubject: x\n From: c@d\nFrom: e@f\n Reply-To: g@h\n", rule.Set{})
	if !slices.Equal(m.hosts, []int{2, 0}) || !slices.Equal(heard, []string{"left field-indented", "left field-indented"}) {
		t.Errorf("the hosts are %v, and the driver heard %q", m.hosts, heard)
	}
}

func TestOtherRepairsMustMakeAnInvalidFieldValid(t *testing.T) {
	m, _ := examine("From: boss@bank <jo@b>\n", rule.Set{})
	for value, objects := range map[string]bool{
		" boss@bank\n <jo@b>": false, " Boss <jo@b>": false, " Boss, <jo@b> x": true, ` "boss@bank" <jo@b>`: true,
	} {
		if why := m.Objection(0, []byte(value), false); (why != "") != objects {
			t.Errorf("%q: %q", value, why)
		}
	}
}
