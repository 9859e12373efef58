package rewrite

import (
	"cmp"
	"io"
	"slices"
)

// Result is what Mend found in a message, and the edits that mend it.
// Bodies are encoded as they are written, so a Result holds no copy of them.
type Result struct {
	Findings []Finding

	source     []byte
	bodyStart  int
	edits      []edit
	bodyEdits  []edit // the edits after the top header
	fieldEdits []FieldEdit
	unfit      *Finding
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
func (r *Result) Changed() bool { return len(r.edits) > 0 }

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
	if r.unfit == nil {
		return Finding{}, false
	}
	return *r.unfit, true
}

// WriteTo writes the mended message. It may be called more than once.
func (r *Result) WriteTo(w io.Writer) (int64, error) {
	if !r.Changed() && len(r.source) > 0 {
		n, err := w.Write(r.source)
		return int64(n), err
	}
	counted := &countingWriter{w: w}
	err := splice(counted, r.source, 0, len(r.source), r.edits)
	return counted.n, err
}

// FieldEdits returns the changes to the top header: those to existing fields
// in the order of the header, then the additions. With WriteBody, it is the
// output in the form that a milter needs.
func (r *Result) FieldEdits() []FieldEdit { return slices.Clone(r.fieldEdits) }

// BodyChanged reports whether anything after the top header changes.
func (r *Result) BodyChanged() bool { return len(r.bodyEdits) > 0 }

// WriteBody writes what follows the top header and its empty line.
func (r *Result) WriteBody(w io.Writer) error {
	return splice(w, r.source, r.bodyStart, len(r.source), r.bodyEdits)
}

// content writes octets when they are needed, and may be called more than once.
type content func(io.Writer) error

func literal(text []byte) content {
	return func(w io.Writer) error { return writeAll(w, text) }
}

func writeAll(w io.Writer, text []byte) error {
	if len(text) == 0 {
		return nil
	}
	_, err := w.Write(text)
	return err
}

// sequence writes its parts one after another.
func sequence(parts ...content) content {
	return func(w io.Writer) error {
		for _, part := range parts {
			if err := part(w); err != nil {
				return err
			}
		}
		return nil
	}
}

// edit replaces a stretch of the source, which may be empty.
type edit struct {
	start, end int
	// order ranks the edits that start at one offset.
	order int
	write content
}

func sortEdits(edits []edit) {
	slices.SortStableFunc(edits, func(a, b edit) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.order, b.order))
	})
}

// splice writes source[start:end] with sorted edits in place.
func splice(w io.Writer, source []byte, start, end int, edits []edit) error {
	for _, e := range edits {
		if err := writeAll(w, source[start:e.start]); err != nil {
			return err
		}
		if err := e.write(w); err != nil {
			return err
		}
		start = e.end
	}
	return writeAll(w, source[start:end])
}

type countingWriter struct {
	w io.Writer
	n int64
}

func (c *countingWriter) Write(b []byte) (int, error) {
	n, err := c.w.Write(b)
	c.n += int64(n)
	return n, err
}
