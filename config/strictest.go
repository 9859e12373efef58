package config

import (
	"slices"

	"github.com/mimemend/mimemend/rewrite"
)

// From the most lenient to the strictest. Auto may downgrade, so it is
// stricter than utf8; it never insists, so it is more lenient than ascii.
var (
	targetOrder  = []rewrite.Target{rewrite.TargetUTF8, rewrite.TargetAuto, rewrite.TargetASCII, rewrite.Target7Bit}
	wrapOrder    = []rewrite.Wrap{rewrite.WrapRFC, rewrite.WrapAll}
	signedOrder  = []rewrite.Signed{rewrite.SignedRepair, rewrite.SignedPreserve}
	profileOrder = []rewrite.Profile{rewrite.ProfileGentle, rewrite.ProfileStandard, rewrite.ProfileStrict}
	actionOrder  = []rewrite.Action{rewrite.ActionOff, rewrite.ActionReport, rewrite.ActionRepair, rewrite.ActionReject}
)

// strictest merges the policies of two recipients of one message.
func strictest(a, b rewrite.Policy) rewrite.Policy {
	p := a
	p.Target = stricter(targetOrder, a.Target, b.Target)
	p.Wrap = stricter(wrapOrder, a.Wrap, b.Wrap)
	p.Signed = stricter(signedOrder, a.Signed, b.Signed)
	p.Profile = stricter(profileOrder, a.Profile, b.Profile)
	p.ConvertGlobal = a.ConvertGlobal || b.ConvertGlobal
	p.Actions = map[rewrite.RuleID]rewrite.Action{}
	mergeActions(&p, a.Actions, &b)
	mergeActions(&p, b.Actions, &a)
	return p
}

// mergeActions weighs one recipient's actions against the other's policy. An
// entry overrides the profile, so a rule gets none where the profile is stricter.
func mergeActions(merged *rewrite.Policy, actions map[rewrite.RuleID]rewrite.Action, other *rewrite.Policy) {
	for id, action := range actions {
		if others, isSet := other.Actions[id]; isSet || action == rewrite.ActionReject {
			merged.Actions[id] = stricter(actionOrder, action, others)
			continue
		}
		if mayReject(other.Profile, id) {
			continue
		}
		// Without an entry, the merged profile would reject what neither recipient does.
		if action == rewrite.ActionRepair || mayReject(merged.Profile, id) {
			merged.Actions[id] = rewrite.ActionRepair
		}
	}
}

// mayReject reports whether a profile rejects a fault that is left, in the
// message's header or in a part's.
func mayReject(profile rewrite.Profile, id rewrite.RuleID) bool {
	inPart := rewrite.Finding{Rule: id, Part: "1"}
	return profile == rewrite.ProfileStrict && (id.Effect() == rewrite.Ambiguous || inPart.Effect() == rewrite.Ambiguous)
}

func stricter[T comparable](order []T, a, b T) T {
	if slices.Index(order, b) > slices.Index(order, a) {
		return b
	}
	return a
}
