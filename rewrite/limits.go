package rewrite

import "cmp"

// Limits bound the work that one message can cause. A message past one of
// them passes unchanged, with a finding. A zero field takes its default.
type Limits struct {
	MessageSize int // octets in the message; its encoded multiparts and messages may decode to twice as many
	Depth       int // levels of multiparts and attached messages
	Parts       int // body parts and attached messages, at all depths
	Fields      int // fields in one header; all headers together may have 25 × (Fields + Parts)
	FieldSize   int // octets in one field, folds included
}

// DefaultLimits returns the limits that hold where a Policy sets none.
func DefaultLimits() Limits {
	return Limits{MessageSize: 150_000_000, Depth: 100, Parts: 10_000, Fields: 10_000, FieldSize: 100_000}
}

func (l Limits) orDefaults() Limits {
	d := DefaultLimits()
	return Limits{
		MessageSize: cmp.Or(l.MessageSize, d.MessageSize),
		Depth:       cmp.Or(l.Depth, d.Depth),
		Parts:       cmp.Or(l.Parts, d.Parts),
		Fields:      cmp.Or(l.Fields, d.Fields),
		FieldSize:   cmp.Or(l.FieldSize, d.FieldSize),
	}
}
