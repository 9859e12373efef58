package rule

import (
	"iter"
	"math/bits"
)

// Set has a bit for each value of Rule. The zero value is empty. Its words are
// fields, which the compiler keeps in registers, as it would not an array.
type Set struct{ a, b, c, d uint64 }

// only relies on a shift by 64 or more giving 0, and on the differences wrapping around.
func only(r Rule) Set { return Set{1 << r, 1 << (r - 64), 1 << (r - 128), 1 << (r - 192)} }

// Of returns the set of some rules.
func Of(rules ...Rule) (set Set) {
	for _, r := range rules {
		set = set.Union(only(r))
	}
	return set
}

// Add puts a rule into the set.
func (s *Set) Add(r Rule) { s.AddAll(only(r)) }

// AddAll puts the rules of another set into the set.
func (s *Set) AddAll(t Set) { *s = s.Union(t) }

// Has reports whether a rule is in the set.
func (s Set) Has(r Rule) bool { return s.Overlaps(only(r)) }

// IsEmpty reports whether the set has no rule.
func (s Set) IsEmpty() bool { return s.a|s.b|s.c|s.d == 0 }

// Overlaps reports whether two sets share a rule.
func (s Set) Overlaps(t Set) bool { return !s.Intersection(t).IsEmpty() }

// Union returns the rules in either set.
func (s Set) Union(t Set) Set { return Set{s.a | t.a, s.b | t.b, s.c | t.c, s.d | t.d} }

// Intersection returns the rules in both sets.
func (s Set) Intersection(t Set) Set { return Set{s.a & t.a, s.b & t.b, s.c & t.c, s.d & t.d} }

// Without returns the rules that are not in another set.
func (s Set) Without(t Set) Set { return Set{s.a &^ t.a, s.b &^ t.b, s.c &^ t.c, s.d &^ t.d} }

// All yields the rules in the order of the table.
func (s Set) All() iter.Seq[Rule] {
	return func(yield func(Rule) bool) {
		for i, word := range [...]uint64{s.a, s.b, s.c, s.d} {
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
