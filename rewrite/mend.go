// Package rewrite is the repair engine: it finds the faults in one message
// and yields the original octets with edits spliced in.
package rewrite

import "io"

// RuleID is the stable name of a rule, such as "word-too-long".
type RuleID string

// Rule describes one kind of fault.
type Rule struct {
	ID      RuleID
	Section string // the RFC section that the fault breaks
	Summary string // the fault, in one line
	Remedy  string // what the repair does, or why there is none
}

// Rules returns every rule, in the order of the rule reference.
func Rules() []Rule {
	return []Rule{{ID: "word-too-long", Section: "RFC 2047 §2", Summary: "An encoded-word is over 75 characters."}}
}

// Mend examines a message. The Result refers to the message's octets, which
// must stay unchanged while it is in use. A nil policy is the default one.
func Mend(message []byte, policy *Policy) *Result {
	return &Result{source: message}
}

// Result is what Mend found in a message, and the edits that mend it.
// Bodies are encoded as they are written, so a Result holds no copy of them.
type Result struct {
	Findings []Finding
	source   []byte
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
func (r *Result) Changed() bool { return false }

// Rejected returns the first finding of a rule that is set to ActionReject.
func (r *Result) Rejected() (Finding, bool) { return Finding{}, false }

// Unfit returns the finding that explains why a named target cannot take the
// output: an 8-bit octet stays in the top header or, for Target7Bit, anywhere.
func (r *Result) Unfit() (Finding, bool) { return Finding{}, false }

// WriteTo writes the mended message. It may be called more than once.
func (r *Result) WriteTo(w io.Writer) (int64, error) {
	n, err := w.Write(r.source)
	return int64(n), err
}

// FieldEdits returns the changes to the top header: those to existing fields
// in the order of the header, then the additions. With WriteBody, it is the
// output in the form that a milter needs.
func (r *Result) FieldEdits() []FieldEdit { return nil }

// BodyChanged reports whether anything after the top header changes.
func (r *Result) BodyChanged() bool { return false }

// WriteBody writes what follows the top header and its empty line.
func (r *Result) WriteBody(w io.Writer) error { return nil }

func isASCII[T string | []byte](s T) bool {
	for i := range len(s) {
		if s[i] >= 0x80 {
			return false
		}
	}
	return true
}

func unescape(b []byte) []byte { return b }
