package rule

import (
	"iter"
	"math/bits"
)

// Set has a bit for each value of Rule. The zero value is empty.
type Set [4]uint64

// Of returns the set of some rules.
func Of(rules ...Rule) (set Set) {
	for _, r := range rules {
		set.Add(r)
	}
	return set
}

// Add puts a rule into the set.
func (s *Set) Add(r Rule) { s[r/64] |= 1 << (r % 64) }

// AddAll puts the rules of another set into the set.
func (s *Set) AddAll(t Set) { *s = s.Union(t) }

// Has reports whether a rule is in the set.
func (s Set) Has(r Rule) bool { return s[r/64]&(1<<(r%64)) != 0 }

// IsEmpty reports whether the set has no rule.
func (s Set) IsEmpty() bool { return s[0]|s[1]|s[2]|s[3] == 0 }

// Overlaps reports whether two sets share a rule.
func (s Set) Overlaps(t Set) bool { return !s.Intersection(t).IsEmpty() }

// Union returns the rules in either set.
func (s Set) Union(t Set) Set { return Set{s[0] | t[0], s[1] | t[1], s[2] | t[2], s[3] | t[3]} }

// Intersection returns the rules in both sets.
func (s Set) Intersection(t Set) Set { return Set{s[0] & t[0], s[1] & t[1], s[2] & t[2], s[3] & t[3]} }

// Without returns the rules that are not in another set.
func (s Set) Without(t Set) Set { return Set{s[0] &^ t[0], s[1] &^ t[1], s[2] &^ t[2], s[3] &^ t[3]} }

// All yields the rules in the order of the table.
func (s Set) All() iter.Seq[Rule] {
	return func(yield func(Rule) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(Rule(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// First returns the first rule of a set that is not empty.
func (s Set) First() Rule {
	for r := range s.All() {
		return r
	}
	panic("an empty set has no first rule")
}

// Signs says which rule each result of one scan stands for.
type Signs[T ~uint8 | ~uint16 | ~uint32] map[T]Rule

// Of returns the rules of the signs that a scan found.
func (signs Signs[T]) Of(found T) (set Set) {
	for ; found != 0; found &= found - 1 {
		if r, ok := signs[found&-found]; ok {
			set.Add(r)
		}
	}
	return set
}
