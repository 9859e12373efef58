package rewrite

import (
	"iter"
	"math/bits"

	"github.com/mimemend/mimemend/codec"
)

// RuleID is the stable name of a rule, such as "word-too-long".
type RuleID string

// IsLimit reports whether the rule stands for one of the Limits. Its finding
// means that the message was not examined.
func (id RuleID) IsLimit() bool {
	return (limitSize | limitDepth | limitParts | limitFields | limitFieldSize).includes(id)
}

// Rule describes one kind of fault.
type Rule struct {
	ID      RuleID
	Section string // the RFC section that the rule rests on
	Summary string // the fault, in one line
	Remedy  string // what the repair does, or why there is none
}

// Rules returns every rule, in the order of the rule reference.
func Rules() []Rule {
	rules := make([]Rule, len(ruleTable))
	for i := range ruleTable {
		rules[i] = ruleTable[i].Rule
	}
	return rules
}

// ruleEntry is a rule and, where one scan finds the faults of several rules,
// the result of that scan which is this rule's.
type ruleEntry struct {
	Rule
	rule             ruleSet
	word             codec.WordFaults
	text, qp, base64 codec.Traits
}

// ruleSet has a bit for each rule. Repairs work on sets because one rewriting
// of a field or body mends all its faults at once.
type ruleSet uint64

func (s ruleSet) has(rules ruleSet) bool { return s&rules != 0 }

// id returns the id of a set's first rule.
func (s ruleSet) id() RuleID { return ruleTable[bits.TrailingZeros64(uint64(s))].ID }

func (s ruleSet) includes(id RuleID) bool {
	for entry := range s.all() {
		if entry.ID == id {
			return true
		}
	}
	return false
}

// all yields the rules of the set in the order of the table.
func (s ruleSet) all() iter.Seq[*ruleEntry] {
	return func(yield func(*ruleEntry) bool) {
		for rest := s; rest != 0 && yield(&ruleTable[bits.TrailingZeros64(uint64(rest))]); {
			rest &= rest - 1
		}
	}
}

// rulesWhere returns the rules whose entry matches.
func rulesWhere(matches func(*ruleEntry) bool) ruleSet {
	var set ruleSet
	for i := range ruleTable {
		if matches(&ruleTable[i]) {
			set |= ruleTable[i].rule
		}
	}
	return set
}

func wordRules(faults codec.WordFaults) ruleSet {
	if faults == 0 {
		return 0
	}
	return rulesWhere(func(r *ruleEntry) bool { return r.word&faults != 0 })
}

// bodyRules returns the rules that the traits of a body break, by the column
// of the table for its encoding.
func bodyRules(traits codec.Traits, column func(*ruleEntry) codec.Traits) ruleSet {
	if traits&^(codec.EightBit|codec.BareLF) == 0 {
		return 0
	}
	return rulesWhere(func(r *ruleEntry) bool { return column(r)&traits != 0 })
}

func textColumn(r *ruleEntry) codec.Traits   { return r.text }
func qpColumn(r *ruleEntry) codec.Traits     { return r.qp }
func base64Column(r *ruleEntry) codec.Traits { return r.base64 }

// actionSets holds a policy's actions. A rule in none of the sets repairs.
type actionSets struct {
	report, reject, off ruleSet
}

func newActionSets(actions map[RuleID]Action) actionSets {
	if len(actions) == 0 {
		return actionSets{}
	}
	var byAction [ActionOff + 1]ruleSet
	for i := range ruleTable {
		byAction[min(actions[ruleTable[i].ID], ActionOff)] |= ruleTable[i].rule
	}
	return actionSets{report: byAction[ActionReport], reject: byAction[ActionReject], off: byAction[ActionOff]}
}

// note is a remark on the findings of some rules.
type note struct {
	rules ruleSet
	text  string
}

// noteFor returns the first remark on a rule.
func noteFor(notes []note, rule ruleSet) string {
	for _, n := range notes {
		if n.rules.has(rule) {
			return n.text
		}
	}
	return ""
}

func guessNote(charset string) string { return "the charset is a guess: " + charset }
