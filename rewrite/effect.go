package rewrite

import "github.com/mimemend/mimemend/rewrite/internal/rule"

// Effect is what a fault does to real mail. A greater value matters more.
type Effect uint8

// The effects.
const (
	// Untidy breaks an RFC, and nobody is known to mind.
	Untidy = Effect(rule.Untidy)
	// Ambiguous is mail on whose structure or sender readers differ.
	Ambiguous = Effect(rule.Ambiguous)
	// Garbled is shown wrongly by some reader.
	Garbled = Effect(rule.Garbled)
	// Refused is turned away by some receiver, which RuleID.Refusals names.
	Refused = Effect(rule.Refused)
)

var effectNames = []string{Untidy: "untidy", Ambiguous: "ambiguous", Garbled: "garbled", Refused: "refused"}

func (e Effect) String() string { return nameOf(effectNames, e) }

// UnmarshalText reads untidy, ambiguous, garbled or refused.
func (e *Effect) UnmarshalText(text []byte) error {
	var place Effect
	err := parseName(effectNames[Untidy:], text, &place)
	if err == nil {
		*e = Untidy + place
	}
	return err
}

// Refusal is a receiver's reply to a fault, or the telling part of it.
type Refusal struct {
	Receiver string
	Reply    string
}

// Effect returns what the rule's fault does at worst, or 0 for an unknown id.
func (id RuleID) Effect() Effect { return Finding{Rule: id}.Effect() }

// Refusals returns the replies of the receivers that are known to refuse the rule's fault.
func (id RuleID) Refusals() (refusals []Refusal) {
	if r, ok := rule.Lookup(string(id)); ok {
		for _, refusal := range r.Entry().Refusals {
			refusals = append(refusals, Refusal(refusal))
		}
	}
	return refusals
}

// Effect returns what the fault does where it stands. Receivers refuse some
// faults only in the message's own header.
func (f Finding) Effect() Effect {
	r, ok := rule.Lookup(string(f.Rule))
	if !ok {
		return 0
	}
	return Effect(r.EffectIn(f.Part != ""))
}

// profileLeaves reports whether a repair is one that the gentle profile does without.
func (m *mender) profileLeaves(p *part, r *repair) bool {
	if m.policy.Profile != ProfileGentle || r.required || r.essential || r.faults.Overlaps(m.actions.repair) {
		return false
	}
	for fault := range r.faults.Without(r.mild).All() {
		if fault.EffectIn(p.path() != "") >= rule.Garbled {
			return false
		}
	}
	return !r.faults.IsEmpty()
}

// rejectAmbiguous applies the strict profile to the findings of rules that have no action of their own.
func (m *mender) rejectAmbiguous() {
	if m.policy.Profile != ProfileStrict {
		return
	}
	for i, f := range m.findings {
		if _, hasAction := m.policy.Actions[f.Rule]; !hasAction && f.Outcome == Left && f.Effect() == Ambiguous {
			m.findings[i].Outcome = Rejected
		}
	}
}
