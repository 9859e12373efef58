package mta

import (
	"cmp"
	"slices"

	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite"
)

const ruleTooLarge rewrite.RuleID = "repair-too-large"

// maxRuns bounds the runs of the engine that still may change something. Each
// leaves more than the last, and mail that is not contrived needs two at most.
const maxRuns = 4

// Mend is rewrite.Mend without the repairs that would do harm in this MTA. It
// also returns the reasons for which any were left.
func (m MTA) Mend(source []byte, policy rewrite.Policy) (result *rewrite.Result, spared []string) {
	f := fitting{mta: m, source: source, top: source[:message.BodyStart(source)], policy: policy}
	if body := source[len(f.top):]; m.Kind == Other && repeatsHeader(f.top, body) {
		// The body is then the whole message. It could also be a message that
		// quotes its own header, and no edit is right in both cases.
		f.source, f.againstAll = body, "it seems that the MTA sends the header again in the body"
	}
	if m.Kind == Sendmail {
		leaveQualifying(&f.policy)
	}
	f.policy.MaxSize, f.policy.Veto = m.maxSize(f.top), f.veto
	for run := 1; ; run++ {
		if result = rewrite.Mend(f.source, &f.policy); !result.Changed() || !f.tighten(result) {
			result.Findings = slices.Insert(result.Findings, 0, f.strandedHeader()...)
			return result, f.spared(result)
		}
		if run == maxRuns {
			f.againstAll = "the repairs together are past a limit of the MTA"
		}
	}
}

// fitting holds what speaks against the changes to one message. The engine asks
// about each change alone, so harm that only their sum does takes another run.
type fitting struct {
	mta         MTA
	source, top []byte
	policy      rewrite.Policy

	againstOne func(rewrite.Change) string // nil until a change is asked about
	againstAll string
	againstSum map[rewrite.Change]string
	// given are the reasons that the engine was given, in any run.
	given []string
}

func (f *fitting) veto(change rewrite.Change) string {
	if f.againstOne == nil {
		f.againstOne = f.mta.Veto(f.source)
	}
	why := cmp.Or(f.againstAll, f.againstSum[change], f.againstOne(change))
	if why != "" && !slices.Contains(f.given, why) {
		f.given = append(f.given, why)
	}
	return why
}

// tighten forbids what would do harm in a result, and reports whether there was any.
func (f *fitting) tighten(result *rewrite.Result) bool {
	if f.againstAll != "" {
		return false
	}
	edits, size := result.FieldEdits(), int64(len(f.source))
	if f.mta.SizeLimit != 0 {
		if size > f.policy.MaxSize {
			f.againstAll = noRoom // Even a repair that shrinks a message grows Postfix's file.
			return true
		}
		if f.forbid(excess(edits, f.mta.sizeRoom()-size, costOfWriting), noRoom) {
			return true
		}
	}
	if f.mta.Kind != Sendmail {
		return false
	}
	over := excess(edits, max(0, int64(maxSendmailHeader-len(f.top))), f.mta.headerGrowth(f.top))
	return f.forbid(over, "the mended header would be too long for Sendmail")
}

func (f *fitting) forbid(edits []rewrite.FieldEdit, why string) bool {
	for _, edit := range edits {
		if f.againstSum == nil {
			f.againstSum = map[rewrite.Change]string{}
		}
		f.againstSum[rewrite.Change{Field: edit.Name, Value: edit.Value, Added: edit.Index == 0}] = why
	}
	return len(edits) > 0
}

// spared returns the reasons that decided the fate of a repair.
func (f *fitting) spared(result *rewrite.Result) (reasons []string) {
	for _, finding := range result.Findings {
		why := finding.Note
		if finding.Rule == ruleTooLarge {
			why = noRoom
		} else if !slices.Contains(f.given, why) {
			continue
		}
		if !slices.Contains(reasons, why) {
			reasons = append(reasons, why)
		}
	}
	return reasons
}
