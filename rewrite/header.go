package rewrite

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
)

// mendFields mends each field of a header that needs it.
func (m *mender) mendFields(p *part) {
	limit := codec.MaxLine
	if m.policy.Wrap == WrapAll {
		limit = codec.MaxEncodedLine
	}
	block := p.doc.Source[p.Start:p.HeaderEnd]
	p.headerTraits = p.doc.scan(block, limit)
	// Most headers are plain ASCII, and only their MIME parameters can be wrong.
	hasWords := bytes.Contains(block, []byte("=?"))
	fields, from := p.fields(), 0
	if p.headerTraits == 0 && !hasWords {
		fields, from = fields[:p.ContentTo], p.ContentFrom
	}
	for i := from; i < len(fields); i++ {
		field := &fields[i]
		var traits codec.Traits
		if p.headerTraits != 0 {
			traits = p.doc.scan(p.doc.Source[field.Start:field.Next], limit)
		}
		hasParameters := p.doc.IsNamed(field, message.ContentType) || p.doc.IsNamed(field, "content-disposition")
		if traits != 0 || hasWords && bytes.Contains(p.doc.Value(*field), []byte("=?")) || hasParameters && hasOddParameters(p.doc.Value(*field)) {
			m.mendField(p, i, traits)
		}
	}
}

// hasOddParameters reports whether a value has parameters that are not plainly right.
func hasOddParameters(value []byte) bool {
	content := header.ParseContent(value)
	for param, ok := content.Next(); ok; param, ok = content.Next() {
		if param.Form != header.WellFormed || bytes.IndexByte(param.Name, '*') >= 0 {
			return true
		}
	}
	return len(content.Junk) > 0
}

func (m *mender) mendField(p *part, index int, traits codec.Traits) {
	field := p.fields()[index]
	name, value := p.doc.Name(field), p.doc.Value(field)
	f := &m.field
	f.prepare(m, p, name, field.ValueStart-field.Start)
	found := f.examine(value)
	m.losesAddress = m.losesAddress || found.losesAddress && p.held == ""

	mended := value
	if found.mendable != 0 {
		mended = m.settle(p, value, &found)
	}
	done := false
	if found.mendable != 0 {
		r := repair{
			faults: found.mendable | lineEndFault(traits), field: string(name), notes: found.notes,
			fields:   []fieldChange{{index: index, value: mended}},
			required: p.target != TargetUTF8 && traits&codec.EightBit != 0 && codec.IsASCII(mended),
		}
		if found.keepsOriginal {
			r.fields = append(r.fields, f.downgradedField(value))
		}
		done = m.attempt(p, r)
	}
	if !done {
		mended = value
	}
	if f.encodes8Bit && !codec.IsASCII(mended) && (done || found.mendable == 0) && p.target != TargetUTF8 {
		found.leaveIfUnexplained(f.rawRule)
	}
	for _, fault := range found.left {
		m.leave(p, fault.rules, string(name), fault.text)
	}
	if !done && traits&codec.BareLF != 0 {
		var lines bytes.Buffer
		_ = codec.WriteLines(&lines, value, codec.CRLF) // A buffer does not fail.
		changes := []fieldChange{{index: index, value: append([]byte{}, lines.Bytes()...)}}
		m.attempt(p, repair{faults: bareLF, field: string(name), fields: changes, lineEndsOnly: true})
	}
}

// settle writes the field that was just examined, and examines the result: a
// repair counts only if its fault is gone and a second run would change nothing.
func (m *mender) settle(p *part, value []byte, found *verdict) (mended []byte) {
	f := &m.field
	keepWords := m.hasSignature(p)
	mended = f.fold(keepWords)
	rawRule, encodes8Bit := f.rawRule, f.encodes8Bit
	stuck := f.examine(mended).mendable
	settled := stuck == 0 || bytes.Equal(f.fold(keepWords), mended)
	f.rawRule, f.encodes8Bit = rawRule, encodes8Bit

	// Not every line can be brought to 76 columns, and that is no fault.
	stuck &^= headerLineOver76
	why := "the field cannot be written within the rules"
	switch {
	case f.column+len(mended) > m.limits.FieldSize:
		stuck, why = found.mendable, "the mended field would be over the size limit"
	case !settled || bytes.Equal(mended, value):
		stuck = found.mendable
	case p.Conflicting && isContentField(f.name):
		stuck, why = found.mendable, conflictNote
	case !p.KeepsShape(f.name, mended):
		stuck, why = found.mendable, "the mended field would change how the body is read"
	}
	if left := found.mendable & stuck &^ headerLineOver76; left != 0 {
		found.leave(left, why)
	}
	found.mendable &^= stuck
	return mended
}

// refolded returns a Content-Type value that a repair of the body has made,
// folded again if a line of it has become too long.
func (m *mender) refolded(p *part, value []byte) []byte {
	const name, lineRules = "Content-Type", wordLineTooLong | headerLineTooLong | headerLineOver76
	column := len(name + ":")
	if i := p.find(message.ContentType, 0); i >= 0 {
		column = p.fields()[i].ValueStart - p.fields()[i].Start
	}
	m.field.prepare(m, p, []byte(name), column)
	if found := m.field.examine(value); found.mendable == 0 || found.mendable&^lineRules != 0 {
		return value
	}
	return m.field.fold(false)
}

// verdict is what the examination of one field found.
type verdict struct {
	// mendable are the faults that writing the field again mends.
	mendable ruleSet
	notes    []note
	left     []note
	// losesAddress marks an address that has no ASCII form.
	losesAddress bool
	// keepsOriginal asks for a Downgraded- field.
	keepsOriginal bool
}

func (v *verdict) leave(rules ruleSet, why string) {
	for _, earlier := range v.left {
		rules &^= earlier.rules
	}
	if rules != 0 {
		v.left = append(v.left, note{rules, why})
	}
}

func (v *verdict) remark(rules ruleSet, text string) {
	if noteFor(v.notes, rules) == "" {
		v.notes = append(v.notes, note{rules, text})
	}
}

// leaveIfUnexplained makes sure that 8-bit octets never stay without a finding.
func (v *verdict) leaveIfUnexplained(rule ruleSet) {
	if !slices.ContainsFunc(v.left, func(n note) bool { return n.rules.has(eightBitRules) }) {
		v.leave(rule, "the octets stand where no encoding is allowed")
	}
}

// eightBitRules are those whose fault is an 8-bit octet.
const eightBitRules = header8Bit | param8Bit | downgradeText | downgradeAddress | downgradeReceived |
	downgradeMessageID | downgradeRecipient | downgradeGlobal | downgradeBody
