package rewrite

import (
	"cmp"
	"io"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite/internal/edit"
)

// Result is what Mend found in a message, and the edits that mend it.
// Bodies are encoded as they are written, so a Result holds no copy of them.
type Result struct {
	Findings []Finding

	source    []byte
	bodyStart int
	// details is nil for most mail, whose Result is then small.
	details *details
}

// details are what a Result has beyond a message that passes as it is.
type details struct {
	edits      []edit.Edit
	bodyEdits  []edit.Edit // the edits after the top header
	fieldEdits []FieldEdit
	unfit      *Finding
	// reframed marks a source that is itself a repair of the input; bodyReframed, one below the header.
	reframed, bodyReframed bool
}

var noDetails details

func (r *Result) more() *details { return cmp.Or(r.details, &noDetails) }

// details ends a walk that has changed the message, or left it unfit.
func (m *mender) details(unfit *Finding) *details {
	edits := m.doc.edits
	edit.Sort(edits)
	d := &details{
		edits: edits, fieldEdits: fieldEdits(&m.root.header, &m.reframed), unfit: unfit,
		reframed: !m.reframed.applied.IsEmpty(), bodyReframed: m.reframed.changedBody,
	}
	if i := slices.IndexFunc(edits, func(e edit.Edit) bool { return e.Order > m.root.separatorOrder() }); i >= 0 {
		d.bodyEdits = edits[i:]
	}
	return d
}

// FieldEdit is one change to the top header.
type FieldEdit struct {
	Name string
	// Index counts from 1 among the input's fields of this name, in any case.
	// It is 0 for a field to be added at the end of the header.
	Index int
	// Value is all that follows the colon, with its leading space and folds
	// but no final line end. It is empty for a field to be deleted.
	Value string
}

// Changed reports whether the output differs from the input.
func (r *Result) Changed() bool { return len(r.more().edits) > 0 || r.more().reframed }

// Rejected returns the first finding of a rule that is set to ActionReject.
func (r *Result) Rejected() (Finding, bool) {
	i := slices.IndexFunc(r.Findings, func(f Finding) bool { return f.Outcome == Rejected })
	if i < 0 {
		return Finding{}, false
	}
	return r.Findings[i], true
}

// Unfit returns the finding that explains why TargetASCII or Target7Bit cannot
// take the output: an 8-bit octet stays in the top header or, for Target7Bit, anywhere.
func (r *Result) Unfit() (Finding, bool) {
	if r.more().unfit == nil {
		return Finding{}, false
	}
	return *r.more().unfit, true
}

// WriteTo writes the mended message. It may be called more than once.
func (r *Result) WriteTo(w io.Writer) (int64, error) {
	if !r.Changed() && len(r.source) > 0 {
		n, err := w.Write(r.source)
		return int64(n), err
	}
	return r.content().WriteTo(w)
}

func (r *Result) content() edit.Content {
	return edit.Splice(r.source, 0, len(r.source), r.more().edits)
}

// FieldEdits returns the changes to the top header: those to existing fields
// in the order of the header, then the additions. With WriteBody, it is the
// output in the form that a milter needs.
func (r *Result) FieldEdits() []FieldEdit { return append([]FieldEdit(nil), r.more().fieldEdits...) }

// BodyChanged reports whether anything after the top header changes.
func (r *Result) BodyChanged() bool { return len(r.more().bodyEdits) > 0 || r.more().bodyReframed }

// WriteBody writes what follows the top header and its empty line.
func (r *Result) WriteBody(w io.Writer) error {
	return edit.Splice(r.source, r.bodyStart, len(r.source), r.more().bodyEdits)(w)
}

// fieldEdits returns the changes to a header as a milter names them.
func fieldEdits(h *edit.Header, earlier *reframing) []FieldEdit {
	edits := make([]FieldEdit, 0, h.Count()+len(earlier.changedFields)+earlier.addedFields)
	came, ranker := len(h.Fields())-earlier.addedFields, message.Ranker{Tree: h.Tree, Entity: h.Entity}
	onlyAdds := !h.HasNewValues() && len(earlier.changedFields)+earlier.addedFields == 0
	for index := 0; !onlyAdds && index < len(h.Fields()); index++ {
		_, changed := slices.BinarySearch(earlier.changedFields, index)
		switch {
		case index >= came && !h.IsRemoved(index):
			edits = append(edits, FieldEdit{Name: h.Spelling(index), Value: string(h.Value(index))})
		case index < came && (changed || h.Differs(index)):
			edits = append(edits, FieldEdit{Name: h.Spelling(index), Index: ranker.Rank(index).FromTop, Value: string(h.Value(index))})
		}
	}
	for _, c := range h.Added() {
		edits = append(edits, FieldEdit{Name: c.Name, Value: string(c.Value)})
	}
	return edits
}
