// Package rule is the table of rules, and sets of them. It holds no repair
// code: one rewriting of a field or body mends all its faults at once.
package rule

import (
	"iter"
	"math"
	"sync"
)

// Rule is a place in the table.
type Rule uint8

// Entry describes a rule.
type Entry struct {
	ID      string
	Section string // the RFC section that the rule rests on
	Summary string // the fault, in one line
	Remedy  string // what the repair does, or why there is none
	// Effect is what the fault does. InPart, if set, is the less that it does below the top header.
	Effect, InPart Effect
	Refusals       []Refusal
}

var table []Entry

func define(entry Entry) Rule {
	if len(table) > math.MaxUint8 {
		panic("the table of rules has outgrown Rule and Set")
	}
	table = append(table, entry)
	return Rule(len(table) - 1)
}

// Entry returns the rule's description.
func (r Rule) Entry() *Entry { return &table[r] }

// ID returns the rule's stable name.
func (r Rule) ID() string { return table[r].ID }

// All yields every rule.
func All() iter.Seq[Rule] {
	return func(yield func(Rule) bool) {
		for i := 0; i < len(table) && yield(Rule(i)); {
			i++
		}
	}
}

var byID = sync.OnceValue(func() map[string]Rule {
	rules := make(map[string]Rule, len(table))
	for r := range All() {
		rules[r.ID()] = r
	}
	return rules
})

// Lookup returns the rule that has an id.
func Lookup(id string) (Rule, bool) {
	r, ok := byID()[id]
	return r, ok
}

var (
	// Limits end the examination of a message.
	Limits = Of(LimitSize, LimitDepth, LimitParts, LimitFields, LimitFieldSize)
	// EightBit are the rules whose fault is an 8-bit octet.
	EightBit = Of(Header8Bit, Param8Bit, DowngradeText, DowngradeAddress, DowngradeReceived,
		DowngradeMessageID, DowngradeRecipient, DowngradeGlobal, DowngradeBody)
)

// Note is a remark on the findings of some rules. It holds no text from the message.
type Note struct {
	Rules Set
	Text  string
}

// Notes are remarks, of which the first on a rule counts.
type Notes []Note

// For returns the remark on a rule, or "".
func (notes Notes) For(r Rule) string {
	for _, note := range notes {
		if note.Rules.Has(r) {
			return note.Text
		}
	}
	return ""
}

// Add remarks on those of some rules that have no remark yet.
func (notes *Notes) Add(rules Set, text string) {
	for _, earlier := range *notes {
		rules = rules.Without(earlier.Rules)
	}
	if !rules.IsEmpty() {
		*notes = append(*notes, Note{rules, text})
	}
}

// GuessNote says that a charset was guessed.
func GuessNote(charset string) string { return "the charset is a guess: " + charset }
