package survey

import (
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/mimemend/mimemend/internal/stored/mailfile"
	"github.com/mimemend/mimemend/rewrite"
)

// An Excerpt shows a finding in the fields of a message's own header. It never
// holds anything from below that header.
type Excerpt struct {
	Rule     rewrite.RuleID
	Repaired bool
	Note     string
	// Lines are text from the message, marked as in a diff.
	Lines []string
}

// excerpted remembers which excerpts have been yielded, to spare the work on more of the kind.
type excerpted struct{ kinds sync.Map }

type excerptKind struct {
	rule     rewrite.RuleID
	repaired bool
}

func (e Excerpt) kind() excerptKind { return excerptKind{e.Rule, e.Repaired} }

func (e *excerpted) add(excerpts []Excerpt) {
	for _, excerpt := range excerpts {
		e.kinds.Store(excerpt.kind(), nil)
	}
}

func (e *excerpted) missing(message []byte, result *rewrite.Result) (excerpts []Excerpt) {
	var tried []excerptKind
	for _, f := range result.Findings {
		kind := excerptKind{f.Rule, f.Outcome == rewrite.Repaired}
		if f.Part != "" || f.Field == "" || slices.Contains(tried, kind) {
			continue
		}
		tried = append(tried, kind)
		if _, has := e.kinds.Load(kind); has {
			continue
		}
		if lines := excerptLines(message, f, result); lines != nil {
			excerpts = append(excerpts, Excerpt{f.Rule, kind.repaired, f.Note, lines})
		}
	}
	return excerpts
}

// excerptLines returns nil if it cannot tell which fields show the finding.
func excerptLines(message []byte, f rewrite.Finding, result *rewrite.Result) (lines []string) {
	const mostFields = 3
	fields := mailfile.FieldsNamed(message, f.Field)
	if f.Outcome != rewrite.Repaired {
		if len(fields) > mostFields {
			return nil
		}
		for _, field := range fields {
			lines = append(lines, marked(" ", string(field))...)
		}
		if lines == nil && strings.HasSuffix(string(f.Rule), "-missing") {
			return []string{" [no " + f.Field + " field]"}
		}
		return lines
	}
	edits := slices.DeleteFunc(result.FieldEdits(), func(e rewrite.FieldEdit) bool {
		return !strings.EqualFold(e.Name, f.Field) || e.Index > len(fields)
	})
	var after []string
	for _, edit := range edits[:min(len(edits), mostFields)] {
		var old, mended string
		if edit.Index > 0 {
			old = string(fields[edit.Index-1])
		}
		if edit.Value != "" {
			mended = edit.Name + ":" + edit.Value
		}
		old, mended = fromFirstChange(edit.Name, old, mended)
		lines, after = append(lines, marked("-", old)...), append(after, marked("+", mended)...)
	}
	return append(lines, after...)
}

// fromFirstChange leaves out the start of a long field, where that would crowd out the repair.
func fromFirstChange(name, old, mended string) (string, string) {
	const context, longestStart = 30, 120
	same := 0
	for same < min(len(old), len(mended)) && old[same] == mended[same] {
		same++
	}
	if same <= longestStart {
		return old, mended
	}
	cut := same - context
	for cut < same && !utf8.RuneStart(old[cut]) {
		cut++
	}
	return name + ": … " + old[cut:], name + ": … " + mended[cut:]
}

// marked returns the first lines of a field, each cut short and behind a mark.
func marked(mark, field string) (lines []string) {
	const mostLines, longest = 4, 160
	for line := range strings.Lines(field) {
		if len(lines) == mostLines {
			return append(lines, mark+" …")
		}
		lines = append(lines, mark+clip(strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r"), longest))
	}
	return lines
}
