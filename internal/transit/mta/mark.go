package mta

import (
	"bytes"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/internal/text/textfile"
	"github.com/mimemend/mimemend/rewrite"
)

const (
	ruleByteOrderMark rewrite.RuleID = "byte-order-mark"

	headerEnded = "the MTA has ended the header at the byte-order mark"
)

// strandedHeader returns the finding for a header that the MTA took for body
// text, since a byte-order mark stood before it. A milter must not make fields
// of that text: the MTA's checks and the milters before it have not seen them.
func (f *fitting) strandedHeader() []rewrite.Finding {
	body := f.source[min(len(f.top), len(f.source)):]
	if !bytes.HasPrefix(body, []byte(textfile.BOM)) || hasSendersField(f.top) {
		return nil
	}
	policy := f.policy
	policy.Veto = func(rewrite.Change) string { return headerEnded }
	findings := slices.DeleteFunc(rewrite.Mend(body, &policy).Findings, func(f rewrite.Finding) bool { return f.Rule != ruleByteOrderMark })
	if len(findings) > 0 {
		f.given = append(f.given, headerEnded)
	}
	return findings
}

// hasSendersField reports whether a header has more than an MTA puts into an empty one.
func hasSendersField(top []byte) bool {
	for _, field := range message.RawFields(top) {
		if !among(suppliedFields, field.Name()) && !field.Is("Received") {
			return true
		}
	}
	return false
}
