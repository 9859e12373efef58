package pipeline

import (
	"fmt"

	"github.com/mimemend/mimemend/rewrite"
)

// Verdict is what a transport is to do with a message.
type Verdict struct {
	Action Action
	// Reply is set for Refuse.
	Reply Reply
}

// Action is the kind of a Verdict.
type Action uint8

// The actions.
const (
	// Pass hands the message on unchanged.
	Pass Action = iota
	// Mend hands on the message's Result.
	Mend
	// Refuse answers with the Verdict's Reply.
	Refuse
)

// Reply is an SMTP reply. Its text is ASCII and holds nothing from the message.
type Reply struct {
	Code     int
	Enhanced [3]int
	Text     string
}

func (r Reply) String() string {
	return fmt.Sprintf("%d %d.%d.%d %s", r.Code, r.Enhanced[0], r.Enhanced[1], r.Enhanced[2], r.Text)
}

// TryLater leaves the message with its sender.
var TryLater = Verdict{Refuse, Reply{451, [3]int{4, 3, 0}, "Internal error in mimemend, try again later"}}

// Outcome is what became of a message, as logs and metrics name it.
type Outcome string

// The outcomes.
const (
	Clean       Outcome = "clean"        // no finding; passed unchanged
	Repaired    Outcome = "repaired"     // changed
	Left        Outcome = "left"         // findings, but passed unchanged
	Rejected    Outcome = "rejected"     // refused for good, by a rule or the next hop
	Deferred    Outcome = "deferred"     // refused for now, because of the next hop
	Failed      Outcome = "error"        // an internal error
	Aborted     Outcome = "aborted"      // given up by the peer
	WouldRepair Outcome = "would_repair" // dry run
	WouldReject Outcome = "would_reject" // dry run
)

// Outcomes lists every outcome.
func Outcomes() []Outcome {
	return []Outcome{Clean, Repaired, Left, Rejected, Deferred, Failed, Aborted, WouldRepair, WouldReject}
}

// Fate names what became of a finding in a message with this outcome. A repair
// counts as "repaired" only in a message that was handed on changed.
func (o Outcome) Fate(finding rewrite.Finding) Outcome {
	dryRun := o == WouldRepair || o == WouldReject
	switch {
	case finding.Outcome == rewrite.Rejected && dryRun:
		return WouldReject
	case finding.Outcome == rewrite.Rejected:
		return Rejected
	case finding.Outcome == rewrite.Repaired && (o == Repaired || o == WouldRepair):
		return o
	}
	return Left
}

// Fates lists what Fate can return.
func Fates() []Outcome { return []Outcome{Repaired, WouldRepair, Left, Rejected, WouldReject} }
