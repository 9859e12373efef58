package body

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// recorder is a Driver that writes down what it hears.
type recorder struct {
	refuses rule.Set
	heard   []string
}

func ids(faults rule.Set) (list []string) {
	for r := range faults.All() {
		list = append(list, r.ID())
	}
	return list
}

func (d *recorder) Propose(r Repair) bool {
	var content strings.Builder
	if r.Content != nil {
		_ = r.Content(&content) // A builder does not fail.
	}
	d.heard = append(d.heard, fmt.Sprintf("%v %s%s %q", ids(r.Faults), r.Label.Label(), r.Charset, content.String()))
	return !r.Faults.Overlaps(d.refuses)
}

func (d *recorder) Leave(faults rule.Set, _, _ string) {
	if !faults.IsEmpty() {
		d.heard = append(d.heard, fmt.Sprint("left ", ids(faults)))
	}
}

func (*recorder) GuessBody(text detect.Text) detect.Result { return new(detect.Detector).Guess(text) }

func (*recorder) Gather(c edit.Content) (octets []byte, why string) {
	var out bytes.Buffer
	_ = c(&out) // A buffer does not fail.
	return out.Bytes(), ""
}

func TestProposals(t *testing.T) {
	utf8Text := header.ParseContent([]byte("text/plain; charset=utf-8"))
	const prose = "Die alte Mühle am Bach\n"
	for name, c := range map[string]struct {
		facts   Facts
		refuses rule.Set
		mend    func(*Mender) codec.Traits
		want    []string
		left    codec.Traits
	}{
		"clean": {facts: Facts{Octets: []byte("Hello\n")}},
		"unlabelled": {
			facts: Facts{Octets: []byte(prose)}, left: codec.EightBit,
			want: []string{`[charset-missing] utf-8 ""`, `[cte-untrue] 8bit ""`},
		},
		"7-bit receiver": {
			facts: Facts{Octets: []byte(prose), Type: &utf8Text, SevenBit: true},
			want:  []string{`[downgrade-body] quoted-printable "Die alte M=C3=BChle am Bach\n"`},
		},
		"the label is the fallback": {
			facts: Facts{Octets: []byte(prose), Type: &utf8Text, SevenBit: true}, refuses: rule.Of(rule.DowngradeBody), left: codec.EightBit,
			want: []string{`[downgrade-body] quoted-printable "Die alte M=C3=BChle am Bach\n"`, `[cte-untrue] 8bit ""`},
		},
		"a new label counts": {
			facts: Facts{Octets: []byte(prose), Type: &utf8Text, Label: message.Unknown}, left: codec.EightBit,
			want: []string{`[cte-unknown] 8bit ""`},
		},
		"a refused one does not": {
			facts: Facts{Octets: []byte(prose), Type: &utf8Text, Label: message.Unknown, SevenBit: true}, refuses: rule.Of(rule.CTEUnknown), left: codec.EightBit,
			want: []string{`[cte-unknown] 8bit ""`, "left [downgrade-body]"},
		},
		"file before a boundary": {facts: Facts{Octets: []byte("\x00"), Kind: message.Opaque}, want: []string{`[nul] base64 "AA=="`}},
		"file at the end":        {facts: Facts{Octets: []byte("\x00"), Kind: message.Opaque, EndsMessage: true}, want: []string{`[nul] base64 "AA==\n"`}},
		"off":                    {facts: Facts{Octets: []byte("\x00"), Kind: message.Opaque, Off: rule.Of(rule.NUL)}, left: codec.NUL},
		"preamble":               {facts: Facts{Octets: []byte("a\x00\n")}, mend: (*Mender).MendFiller, want: []string{`[nul]  "a=00\n"`}},
		"mbox line":              {facts: Facts{Octets: []byte("From ü\n"), SevenBit: true}, mend: (*Mender).MendMboxLine, want: []string{`[downgrade-body]  "From =C3=BC\n"`}},
	} {
		driver := &recorder{refuses: c.refuses}
		c.facts.Encoder.LineEnd = codec.LF
		if c.mend == nil {
			c.mend = (*Mender).Mend
		}
		if left := c.mend(&Mender{Facts: c.facts, Driver: driver}); left != c.left || !slices.Equal(driver.heard, c.want) {
			t.Errorf("%s: heard %q, and traits %b are left", name, driver.heard, left)
		}
	}
}
