package milter

import (
	"errors"
	"log/slog"
	"slices"
	"strconv"
	"strings"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// maxRecipients is far above what an MTA allows, and bounds a session's memory.
const maxRecipients = 100_000

var errTooManyRecipients = errors.New("the MTA named over " + strconv.Itoa(maxRecipients) + " recipients")

// actAddRcptWithArgs is SMFIR_ADDRCPT_PAR, which go-milter cannot send.
const actAddRcptWithArgs = '2'

// addressRule governs the addresses of the envelope as it does those of the header.
const addressRule rewrite.RuleID = "downgrade-address"

// path is the argument of MAIL or RCPT.
type path struct {
	address    string // without angle brackets
	parameters string // each ended by a NUL
}

func parsePath(data []byte) path {
	address, parameters, _ := strings.Cut(string(data), "\x00")
	if len(address) >= 2 && address[0] == '<' && address[len(address)-1] == '>' {
		address = address[1 : len(address)-1]
	}
	return path{address, parameters}
}

// arguments returns the ESMTP parameters as they stood in the command.
func (p path) arguments() string {
	return strings.TrimSpace(strings.ReplaceAll(p.parameters, "\x00", " "))
}

type envelope struct {
	sender     path
	recipients []path
}

func (e envelope) recipientAddresses() []string {
	addresses := make([]string, len(e.recipients))
	for i, recipient := range e.recipients {
		addresses[i] = recipient.address
	}
	return addresses
}

// declaredSize returns MAIL's SIZE parameter (RFC 1870), or 0.
func (e envelope) declaredSize() int64 {
	for parameter := range strings.SplitSeq(e.sender.parameters, "\x00") {
		if name, value, _ := strings.Cut(parameter, "="); strings.EqualFold(name, "SIZE") {
			size, _ := strconv.ParseInt(value, 10, 64) // 0 if it is no number
			return size
		}
	}
	return 0
}

// envelopeEdits are the addresses that get their ASCII forms.
type envelopeEdits struct {
	sender     string // empty if it stays
	recipients []replacement
	left       int // addresses that stay non-ASCII
}

type replacement struct {
	old   path
	ascii string // empty if that is a recipient already
}

func (e envelopeEdits) empty() bool { return e.sender == "" && len(e.recipients) == 0 }

// downgrade gives the envelope the ASCII forms that the header gets. An address
// stays if the MTA could not change it and keep its DSN parameters.
func (e envelope) downgrade(policy *rewrite.Policy, agreed terms) (edits envelopeEdits) {
	if policy.Target == rewrite.TargetUTF8 || policy.Actions[addressRule] != rewrite.ActionRepair {
		return edits
	}
	auto := policy.Target == rewrite.TargetAuto
	switch ascii, ok := policy.Addresses.ASCII(e.sender.address); {
	case ok && ascii == e.sender.address:
	case ok && agreed.allows(gomilter.OptChangeFrom):
		edits.sender = ascii
	default:
		edits.left++
	}
	for _, recipient := range e.recipients {
		switch ascii, ok := policy.Addresses.ASCII(recipient.address); {
		case ok && ascii == recipient.address:
		case ok && auto && !isMapped(recipient.address, ascii):
			// An MTA's tables tell a U-label from its A-label, so this could
			// misroute a local domain's mail. It takes a named target.
		case ok && agreed.allows(gomilter.OptRemoveRcpt|recipient.actionToAdd()):
			edits.recipients = append(edits.recipients, replacement{recipient, ascii})
		default:
			edits.left++
		}
	}
	if auto && edits.left > 0 {
		return envelopeEdits{} // The message needs SMTPUTF8 in any case.
	}
	edits.dropDuplicates(e.recipients)
	return edits
}

// dropDuplicates keeps a reader who was named in two spellings from getting two
// copies, unless the spellings ask for different notifications.
func (e envelopeEdits) dropDuplicates(recipients []path) {
	if len(e.recipients) == 0 {
		return
	}
	named := make(map[path]bool, len(recipients))
	for _, recipient := range recipients {
		named[recipient] = true
	}
	for i, r := range e.recipients {
		added := path{r.ascii, r.old.parameters}
		if named[added] {
			e.recipients[i].ascii = ""
		}
		named[added] = true
	}
}

// isMapped reports whether an ASCII form is the operator's choice, and not just A-labels.
func isMapped(address, ascii string) bool {
	aLabels, _ := new(rewrite.AddressMap).ASCII(address)
	return ascii != aLabels
}

func (p path) actionToAdd() gomilter.OptAction {
	if p.arguments() == "" {
		return gomilter.OptAddRcpt
	}
	return gomilter.OptAddRcptWithArgs
}

func (e envelopeEdits) send(m *gomilter.Modifier, w *wire) (err error) {
	if e.sender != "" {
		// Given no parameters, both MTAs keep those that MAIL had.
		err = m.ChangeFrom("<" + e.sender + ">")
	}
	// Each is added before it is deleted, so that no cut can lose a recipient.
	for _, r := range e.recipients {
		switch arguments := r.old.arguments(); {
		case r.ascii == "":
		case arguments != "":
			w.send(actAddRcptWithArgs, []byte("<"+r.ascii+">\x00"+arguments+"\x00"))
		default:
			err = errors.Join(err, m.AddRecipient(r.ascii))
		}
		err = errors.Join(err, m.DeleteRecipient(r.old.address))
	}
	return err
}

// envelopeEdits returns the changes to the envelope of a message that is going
// to be accepted, and notes them for the log.
func (s *session) envelopeEdits() envelopeEdits {
	m := s.message
	if m.Result() == nil || m.Outcome() == pipeline.WouldReject || slices.ContainsFunc(m.Findings(), isLimit) {
		return envelopeEdits{} // It passes as it is.
	}
	edits := s.envelope.downgrade(&s.policy, s.terms)
	if edits.left > 0 {
		m.Note(slog.Int("envelope_left", edits.left))
	}
	if edits.empty() {
		return edits
	}
	changed := len(edits.recipients)
	if edits.sender != "" {
		changed++
	}
	m.Note(slog.Int("envelope_mapped", changed))
	if s.settings.Serve.DryRun {
		m.SetOutcome(pipeline.WouldRepair, nil)
		return envelopeEdits{}
	}
	m.SetOutcome(pipeline.Repaired, nil)
	return edits
}

func isLimit(finding rewrite.Finding) bool { return finding.Rule.IsLimit() }
