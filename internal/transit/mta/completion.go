package mta

import (
	"maps"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/internal/text/lazy"
	"github.com/mimemend/mimemend/rewrite"
)

// Sendmail completes every header after its milters have seen it, with the
// site's own names. Postfix does so before them, or not at all.

const ruleUnqualified rewrite.RuleID = "address-unqualified"

// suppliedFields are those that Sendmail adds where they are missing.
var suppliedFields = []string{"From", "Date", "Message-ID"}

// leaveQualifying makes an address without a domain no fault, so that the rest
// of its field is still mended. An operator's own domain or action stands.
func leaveQualifying(policy *rewrite.Policy) {
	hasDomain := policy.Origin == rewrite.OriginOwn && policy.Qualify != ""
	if hasDomain || policy.Actions[ruleUnqualified] != rewrite.ActionRepair {
		return
	}
	actions := make(map[rewrite.RuleID]rewrite.Action, len(policy.Actions)+1)
	maps.Copy(actions, policy.Actions)
	actions[ruleUnqualified] = rewrite.ActionOff
	policy.Actions = actions
}

// completionHarm says what Sendmail would have done better than a change, or "" if nothing.
func completionHarm(change rewrite.Change, unqualified func() map[string]bool) string {
	switch {
	case change.InBody:
		return ""
	case change.Added && among(suppliedFields, change.Field):
		return "Sendmail adds the missing field itself"
	case isAddressField(change.Field) && strings.Contains(change.Value, ":;") && showsAsGroup(change.Value, unqualified()):
		return "Sendmail gives the address its domain itself"
	}
	return ""
}

// unqualifiedAddresses returns those of the top header that have no domain.
func unqualifiedAddresses(source []byte) map[string]bool {
	found := map[string]bool{}
	for _, field := range message.RawFields(source) {
		if !isAddressField(field.Name()) {
			continue
		}
		list := address.Read(field.Value(), address.Recipients)
		for _, item := range list.Items {
			if item.Kind == address.Unqualified {
				found[strings.Trim(string(list.Address(item)), `"`)] = true
			}
		}
	}
	return found
}

// groupEnd matches the last word in the name of an empty group.
var groupEnd = lazy.Regexp(`([^\s,"<>:;]+)[>"\s]*:;`)

// showsAsGroup reports whether a list has made an empty group of one of the addresses.
func showsAsGroup(value string, addresses map[string]bool) bool {
	return slices.ContainsFunc(groupEnd().FindAllStringSubmatch(value, -1), func(match []string) bool { return addresses[match[1]] })
}
