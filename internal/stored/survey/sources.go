package survey

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mimemend/mimemend/rewrite"
)

// Name is text from a message. Program is empty if the message names none.
type Name struct{ Domain, Program string }

// Source is where faulty messages come from, and what is wrong with them.
type Source struct {
	Name
	// Worst counts each message under its worst effect.
	Worst  ByEffect
	Faults []FaultCount
}

// FaultCount is how many messages of a source have a fault.
type FaultCount struct {
	Fault
	Messages int
}

// Sources is a table of bounded size. When it is full, it forgets the half that matters least.
type Sources struct {
	// HasForgotten tells that the counts may be too low.
	HasForgotten bool
	byName       map[Name]*Source
}

const maxSources = 4096

func (s *Sources) add(name Name, worst rewrite.Effect, faults []Fault) {
	source := s.byName[name]
	if source == nil {
		s.makeRoom()
		source = &Source{Name: name}
		s.byName[name] = source
	}
	source.Worst[worst]++
	for _, fault := range faults {
		i := slices.IndexFunc(source.Faults, func(c FaultCount) bool { return c.Fault == fault })
		if i < 0 {
			i, source.Faults = len(source.Faults), append(source.Faults, FaultCount{Fault: fault})
		}
		source.Faults[i].Messages++
	}
}

func (s *Sources) makeRoom() {
	if s.byName == nil {
		s.byName = map[Name]*Source{}
	}
	if len(s.byName) < maxSources {
		return
	}
	for _, source := range s.ranked()[maxSources/2:] {
		delete(s.byName, source.Name)
	}
	s.HasForgotten = true
}

func (s *Sources) ranked() []*Source {
	return slices.SortedFunc(maps.Values(s.byName), func(a, b *Source) int {
		for effect := rewrite.Refused; effect >= rewrite.Untidy; effect-- {
			if more := b.Worst[effect] - a.Worst[effect]; more != 0 {
				return more
			}
		}
		return cmp.Or(cmp.Compare(a.Domain, b.Domain), cmp.Compare(a.Program, b.Program))
	})
}

// Top returns the n sources with the most refused messages, then garbled ones,
// and so on. The faults of each are ranked likewise.
func (s *Sources) Top(n int) []*Source {
	top := s.ranked()[:min(n, len(s.byName))]
	for _, source := range top {
		slices.SortFunc(source.Faults, func(a, b FaultCount) int {
			return cmp.Or(cmp.Compare(b.Effect, a.Effect), cmp.Compare(b.Messages, a.Messages), cmp.Compare(a.Rule, b.Rule))
		})
	}
	return top
}

// Total returns the number of messages under all effects.
func (b ByEffect) Total() (n int) {
	for _, messages := range b {
		n += messages
	}
	return n
}
