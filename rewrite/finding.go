package rewrite

// Finding is one fault, in one field or body, and what became of it.
type Finding struct {
	Rule RuleID
	// Part is the path of the entity: empty for the message itself, "2" for
	// its second part, "2.1" for the first part of, or the message in, that.
	Part string
	// Field is the name of the field, or empty for a fault in a body.
	Field   string
	Outcome Outcome
	// Note says why a fault was left, or what a repair guessed or dropped.
	// It holds no text from the message.
	Note string
}

// Outcome is what became of a fault.
type Outcome uint8

// The outcomes.
const (
	// Repaired is a fault that the output no longer has.
	Repaired Outcome = iota
	// Left is a fault that stays; the finding's Note says why.
	Left
	// Rejected is a fault that stays, under a rule set to ActionReject.
	Rejected
)

func (o Outcome) String() string { return nameOf([]string{"repaired", "left", "rejected"}, o) }
