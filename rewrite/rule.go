package rewrite

import "github.com/mimemend/mimemend/rewrite/internal/rule"

// RuleID is the stable name of a rule, such as "word-too-long".
type RuleID string

// IsLimit reports whether the rule stands for one of the Limits. Its finding
// means that the message was not examined.
func (id RuleID) IsLimit() bool { return id.isIn(rule.Limits) }

func (id RuleID) isIn(rules rule.Set) bool {
	r, ok := rule.Lookup(string(id))
	return ok && rules.Has(r)
}

// Rule describes one kind of fault.
type Rule struct {
	ID      RuleID
	Section string // the RFC section that the rule rests on
	Summary string // the fault, in one line
	Remedy  string // what the repair does, or why there is none
}

// Rules returns every rule, in the order of the rule reference.
func Rules() (rules []Rule) {
	for r := range rule.All() {
		entry := r.Entry()
		rules = append(rules, Rule{ID: RuleID(entry.ID), Section: entry.Section, Summary: entry.Summary, Remedy: entry.Remedy})
	}
	return rules
}

// actionSets holds a policy's actions. A rule in none of the sets follows the profile.
type actionSets struct {
	repair, report, reject, off rule.Set
}

func newActionSets(actions map[RuleID]Action) actionSets {
	var byAction [ActionOff + 1]rule.Set
	for id, action := range actions {
		if r, ok := rule.Lookup(string(id)); ok {
			byAction[min(action, ActionOff)].Add(r)
		}
	}
	return actionSets{repair: byAction[ActionRepair], report: byAction[ActionReport], reject: byAction[ActionReject], off: byAction[ActionOff]}
}

// objection names the action that stands in the way of mending some faults, or returns "".
func (a *actionSets) objection(faults rule.Set) string {
	if faults.Overlaps(a.reject) {
		return faults.Intersection(a.reject).First().ID() + " is set to reject"
	}
	if faults.Overlaps(a.report) {
		return faults.Intersection(a.report).First().ID() + " is set to report"
	}
	return ""
}
