// Package field examines one header field: its encoded-words, raw octets,
// parameters and lines. A value and a few facts go in; its faults and a mended
// value come out. Whether that value is used is not decided here.
package field

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/label"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// Facts are all that is known of a field, besides its value.
type Facts struct {
	Name    []byte
	Column  int // where the value starts
	LineEnd codec.LineEnd
	// MaxSize bounds the mended field.
	MaxSize int

	// Downgrade marks a receiver that takes only ASCII fields. Named marks one
	// that is known, so that its needs outrank caution.
	Downgrade, Named bool
	// WrapAll holds every line to 76 columns.
	WrapAll bool
	// Off are the rules whose faults are ignored.
	Off rule.Set

	Addresses Addresses
	Entity    Entity
}

// Addresses gives a bare address its ASCII form, if it has one.
type Addresses interface {
	ASCII(address string) (string, bool)
}

// Entity answers the questions that only a faulty field raises, and that cost time.
type Entity interface {
	// Guess names the charset of text from the field, in the light of the rest of the message.
	Guess(detect.Text) detect.Result
	// IsSigned reports whether a signature in the header is to be preserved.
	IsSigned() bool
	// Objection says why a field may not take a value, or returns "".
	Objection(name, value []byte) string
}

// Proposal is what is wrong with a field, and what would mend it.
type Proposal struct {
	// Faults are those that Value mends. If there are none, Value is the field's own.
	Faults rule.Set
	Value  []byte
	Notes  rule.Notes
	// Mild are those of the Faults that have a form which nobody is known to mind.
	Mild rule.Set
	// Added are fields that go with Value.
	Added []edit.Field
	// Left are the faults that stay in any case, and Residue those that Value keeps besides.
	Left, Residue rule.Notes
	// LosesAddress marks an address that has no ASCII form.
	LosesAddress bool
	// FileName is one that Value gives only by RFC 2231, where the field had a plain one.
	FileName codec.Text
}

// Mender examines one field at a time, and keeps its working memory for the
// next. As it reads a value it builds the mended one, which is folded only if
// it found a fault.
type Mender struct {
	Facts
	kind fieldKind

	value header.Value
	words []codec.Word
	// encodes8Bit marks 8-bit text that the target cannot take; rawRule is its fault.
	encodes8Bit bool
	rawRule     rule.Rule
	// rawCharset is that text's charset, or nil if none decodes it.
	rawCharset *codec.Charset
	// guardsLookalikes has plain text that starts like an encoded-word encoded,
	// so that it cannot swallow a real one.
	guardsLookalikes bool
	// mayBreak allows a fold between tokens that have no white space between them.
	mayBreak bool

	verdict
	out codec.Folder

	tokens   []header.Token
	atoms    []atom
	segments []segment
	// run is the words last read, runName their label, and runLabel what is wrong with that.
	run      codec.Run
	runName  []byte
	runLabel label.Verdict
}

// verdict is what one examination found.
type verdict struct {
	// mendable are the faults that writing the field again mends.
	mendable rule.Set
	// mild are those of them that were seen in a harmless form only.
	mild        rule.Set
	notes, left rule.Notes
	// losesAddress marks an address that has no ASCII form.
	losesAddress bool
	// keepsOriginal asks for a Downgraded- field.
	keepsOriginal bool
	fileName      codec.Text
}

func (v *verdict) leave(r rule.Rule, why string)   { v.left.Add(rule.Of(r), why) }
func (v *verdict) remark(r rule.Rule, text string) { v.notes.Add(rule.Of(r), text) }

// explains8Bit reports whether a fault that is left accounts for 8-bit octets.
func (v *verdict) explains8Bit() bool {
	return slices.ContainsFunc(v.left, func(n rule.Note) bool { return n.Rules.Overlaps(rule.EightBit) })
}

// Release drops every reference to the message, and keeps the working memory.
func (f *Mender) Release() {
	if f.Entity == nil {
		return
	}
	f.out.Reset()
	*f = Mender{words: emptied(f.words), out: f.out, tokens: f.tokens[:0], atoms: emptied(f.atoms), segments: f.segments, run: f.run}
}

// Mend examines a value.
func (f *Mender) Mend(facts *Facts, value []byte) Proposal {
	f.Facts, f.kind = *facts, fieldKindOf(facts.Name)
	found := f.examine(value)
	rawRule, mustEncode := f.rawRule, f.encodes8Bit && f.Downgrade
	mended := value
	if !found.mendable.IsEmpty() {
		mended = f.settle(value, &found)
	}
	p := Proposal{Faults: found.mendable, Value: mended, Notes: found.notes, Mild: found.mild, Left: found.left, LosesAddress: found.losesAddress, FileName: found.fileName}
	if p.Faults.IsEmpty() {
		p.Value = value
	} else if found.keepsOriginal {
		p.Added = []edit.Field{f.downgradedField(value)}
	}
	// 8-bit octets never stay without a finding.
	if mustEncode && !codec.IsASCII(p.Value) && !found.explains8Bit() {
		p.Residue.Add(rule.Of(rawRule), "the octets stand where no encoding is allowed")
	}
	return p
}

// settle writes the field that was just examined, and examines the result: a
// repair counts only if its fault is gone and a second run would change nothing.
func (f *Mender) settle(value []byte, found *verdict) (mended []byte) {
	keepWords := f.Entity.IsSigned()
	mended = f.fold(keepWords)
	var stuck rule.Set
	if !f.isPlainlyRight(mended) {
		stuck = f.examine(mended).mendable
	}
	settled := stuck.IsEmpty() || bytes.Equal(f.fold(keepWords), mended)

	// Not every line can be brought to 76 columns, and that is no fault.
	optional := rule.Of(rule.HeaderLineOver76)
	stuck = stuck.Without(optional)
	why := "the field cannot be written within the rules"
	if f.Column+len(mended) > f.MaxSize {
		stuck, why = found.mendable, "the mended field would be over the size limit"
	} else if !settled || bytes.Equal(mended, value) {
		stuck = found.mendable
	} else if objection := f.Entity.Objection(f.Name, mended); objection != "" {
		stuck, why = found.mendable, objection
	}
	found.left.Add(found.mendable.Intersection(stuck).Without(optional), why)
	found.mendable = found.mendable.Without(stuck)
	return mended
}

// Refold returns a value that another repair has made, folded again if a line
// of it has become too long.
func (f *Mender) Refold(facts *Facts, value []byte) []byte {
	if facts.Column+len(value) <= codec.MaxEncodedLine {
		return value
	}
	f.Facts, f.kind = *facts, fieldKindOf(facts.Name)
	faults := f.examine(value).mendable
	if faults.IsEmpty() || !faults.Without(rule.Of(rule.WordLineTooLong, rule.HeaderLineTooLong, rule.HeaderLineOver76)).IsEmpty() {
		return value
	}
	return f.fold(false)
}

// Keep returns a new field that holds a value for the record: as it stands, but
// for what the target cannot take.
func (f *Mender) Keep(facts *Facts, name string, value []byte) edit.Field {
	f.Facts, f.kind = *facts, unknownField
	f.Name, f.Column, f.Named, f.Off = []byte(name), len(name+":"), true, rule.Set{}
	f.Downgrade = f.Downgrade || !utf8.Valid(value)
	// A second look mends what only shows once the pieces are words.
	for looks := 0; looks < 2 && !f.examine(value).mendable.IsEmpty(); looks++ {
		value = f.fold(false)
	}
	var lines bytes.Buffer
	_ = codec.WriteLines(&lines, value, f.LineEnd) // A buffer does not fail.
	return edit.Field{Index: edit.NewField, Name: name, Value: lines.Bytes(), Repeats: true}
}
