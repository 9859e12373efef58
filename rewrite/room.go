package rewrite

import (
	"math"
)

// room is what repairs may add to a message before the receiver refuses it.
// Repairs that the target needs have a purse of their own, so that an earlier
// one that is merely wished for cannot use up their share.
type room struct {
	needed, spare int64
	// ranOut marks a repair that was left for want of room.
	ranOut bool
}

const noRoomNote = "the repair would take the message over the receiver's size limit"

// take charges a repair's growth, and reports whether there was room for it.
func (r *room) take(growth int64, required bool) bool {
	purse := &r.spare
	if required {
		purse = &r.needed
	}
	if growth > max(*purse, 0) {
		r.ranOut = true
		return false
	}
	*purse -= max(growth, 0)
	return true
}

// fit returns result if the receiver takes its size, and else one with the repairs that fit.
func (m *mender) fit(result *Result, target Target) *Result {
	if m.policy.MaxSize == 0 || !result.Changed() {
		return result
	}
	size := int64(len(result.source))
	limit := max(m.policy.MaxSize, size)
	if result.size() <= limit {
		return result
	}
	walk := func(needed, spare int64) *Result {
		m.room, m.broken = &room{needed: needed, spare: spare}, nil
		return m.walkSigned(target)
	}
	// What is left after the needed repairs, and those that shrink the message, goes to the rest.
	needed := limit - size
	least := walk(math.MaxInt64, 0)
	if least.size() <= limit {
		needed = math.MaxInt64
	} else {
		least = walk(needed, 0)
	}
	if most := walk(needed, limit-least.size()); most.size() <= limit {
		return most
	}
	return walk(0, 0)
}

func (r *Result) size() int64 { return r.content().Size() }

// hasRoomFor charges a repair to the room, if that is limited. What happens
// inside a decoded body counts when that body is replaced.
func (m *mender) hasRoomFor(p *part, r *repair) bool {
	return m.room == nil || p.doc != &m.doc || m.room.take(p.growth(r), r.required && m.named())
}

// growth returns the octets that a repair adds, or at most adds.
func (p *part) growth(r *repair) (octets int64) {
	for _, c := range r.fields {
		octets += int64(p.header.Growth(c, p.doc.eol))
	}
	if r.body != nil {
		octets += r.body.Write.Size() - int64(r.body.End-r.body.Start)
	}
	return octets
}
