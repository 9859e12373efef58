package doctor

import (
	"fmt"
	"os"
	"slices"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/text/lazy"
	"github.com/mimemend/mimemend/rewrite"
)

// The protocol does not say what a milter does. These are the usual names and
// ports of OpenDKIM, dkimpy-milter and OpenARC.
var (
	signerAddress  = lazy.Regexp(`(?i)dkim|openarc|:(8891|8892|12301)$`)
	openDKIMSocket = lazy.Regexp(`(?mi)^Socket\s+inet6?:(\d+)`)
)

func (m milter) isSigner() bool {
	if m.isOurs() {
		return false
	}
	text, _ := os.ReadFile("/etc/opendkim.conf") // It may not be installed.
	port := openDKIMSocket().FindSubmatch(text)
	return signerAddress().MatchString(m.words[0]) || port != nil && string(port[1]) == portOf(m.address)
}

// checkOrder holds mimemend's place among the milters against its policy.
func (s *site) checkOrder(e entrance, index int) {
	listener := e.milters[index].listener
	policy := s.settings.PolicyFor(listener.Name)
	before := slices.IndexFunc(e.milters[:index], milter.isSigner)
	hasSignerAfter := slices.ContainsFunc(e.milters[index+1:], milter.isSigner)
	preserve := inListener(listener, `signed = "preserve"`)
	if hasSignerAfter {
		s.checkLabels(listener)
		if before < 0 && policy.Signed == rewrite.SignedRepair && e.takesStrangers() {
			s.fault(`With signed = "repair", mimemend breaks the signatures of incoming mail before they are verified.`, preserve)
		}
		return
	}
	if before < 0 {
		return
	}
	move := []step{e.setMilters(slices.Insert(slices.Delete(slices.Clone(e.milters), index, index+1), before, e.milters[index]))}
	move = append(move, labelRules(policy)...)
	order := fmt.Sprintf("In %s, mimemend comes after the signer at %s", e.key, e.milters[before].words[0])
	switch {
	case policy.Signed == rewrite.SignedRepair:
		s.fault(order+`, and signed = "repair" breaks its signatures.`, preserve)
	case policy.Target >= rewrite.TargetASCII:
		s.fault(fmt.Sprintf("%s, and the target %s breaks its signatures.", order, policy.Target), move...)
	default:
		s.note(order+", so faults in the mail that it signs are only reported. To mend them, put mimemend first.", move...)
	}
}

// checkLabels is for a listener whose mail is signed afterwards.
func (s *site) checkLabels(l *config.Listener) {
	if steps := labelRules(s.settings.PolicyFor(l.Name)); steps != nil {
		s.fault("A signer comes after mimemend, and some repairs label a body 8bit. "+
			"Postfix converts such a body for a hop without 8BITMIME, which breaks the signature.", steps...)
	}
}

// labelRules returns the step that turns off the repairs which can label a body 8bit, if any is on.
func labelRules(policy rewrite.Policy) []step {
	var lines []string
	for _, id := range []rewrite.RuleID{"cte-untrue", "cte-misspelt", "cte-unknown", "cte-outer"} {
		if policy.Actions[id] == rewrite.ActionRepair && policy.Target != rewrite.Target7Bit {
			lines = append(lines, string(id)+` = "report"`)
		}
	}
	if lines == nil {
		return nil
	}
	return []step{inFile(append([]string{"[rules]"}, lines...)...)}
}
